"""Each step's example as a script would write it. It saves what it can under the same names."""

import geokrig_gis as gk

MEUSE, AREA = "sample_gis/meuse.gpkg", "sample_gis/meuse_area.gpkg"
JURA, JURA_AREA = "sample_gis/jura.gpkg", "sample_gis/jura_area.gpkg"
DIST, ROOT_DIST = "sample_gis/meuse_dist.tif", "sample_gis/meuse_sqrt_dist.tif"
LOG = {"transform": "log"}


def meuse(field="zinc", **options):
    return gk.read_points(MEUSE, field, **options)


def metals():
    return gk.read_points(JURA, ["Co", "Cr", "Ni"])


def mapped(samples, method, cell_size=None, mask=None):
    """The cells are those that `--cell-size` lays over the mask, or else over the samples."""
    return gk.interpolate(samples, method, mask=mask, cell_size=cell_size)


def regression():
    rasters = {"meuse_sqrt_dist": ROOT_DIST, "meuse_ffreq": "sample_gis/meuse_ffreq.tif"}
    method = gk.RegressionKriging(**LOG, covariates="meuse_sqrt_dist", categorical="meuse_ffreq")
    return gk.interpolate(meuse(), method, ROOT_DIST, covariates=rasters)


def composites():
    ore = "sample_gis/synthetic_ore"
    tables = f"{ore}_collars.gpkg", f"{ore}_assays.csv"
    gk.read_drillholes(*tables, "Au", surveys=f"{ore}_surveys.csv", composite=4)


def ranking():
    methods = {"kriging": gk.OrdinaryKriging(), "auto": gk.AutoKriging(), "idw": gk.IDW()}
    methods |= {"trend": gk.TrendSurface(), "nearest": gk.NearestNeighbour()}
    return gk.compare(meuse(), methods).to_table()


def zones():
    farm = "sample_gis/synthetic_farm"
    maps = [f"{farm}_conductivity.tif", f"{farm}_elevation.tif"]
    return gk.zones(maps, mask=f"{farm}_outline.gpkg", rates=[140, 110, 80])


def only_notices(result):
    """For a result that Python gives in another form than the step's main file."""


EXAMPLES = {
    "auto": lambda: mapped(meuse(), gk.AutoKriging(), mask=AREA),
    "explore": lambda: only_notices(gk.explore(meuse())),
    "decluster": lambda: gk.decluster(gk.read_points(JURA, ["Co", "Ni"]), boundary=JURA_AREA),
    "variogram": lambda: gk.sample_variogram(meuse(), **LOG, directions=[30, 120]).to_table(
        details=True
    ),
    "cloud": lambda: gk.variogram_cloud(meuse(), **LOG).between(0, 200).extreme(10),
    "variogram_map": lambda: only_notices(gk.variogram_map(meuse(), **LOG)),
    "fit": lambda: gk.fit_variogram(gk.sample_variogram(meuse(), **LOG), "spherical").model,
    "anisotropy": lambda: gk.estimate_anisotropy(meuse(), **LOG).model,
    "krige": lambda: mapped(meuse(), gk.OrdinaryKriging(**LOG), 40, AREA),
    "regression_krige": regression,
    "indicator": lambda: mapped(meuse(), gk.IndicatorKriging(500), 40, AREA),
    "class_krige": lambda: mapped(
        gk.read_points(JURA, "Rock", classes=True), gk.ClassKriging(), 50, JURA_AREA
    ),
    "simulate": lambda: mapped(meuse(), gk.GaussianSimulation(**LOG, realizations=5), 40, AREA),
    "random_field": lambda: gk.random_field(
        "0.1 nugget + 1 spherical(300)", gk.Grid((0, 0, 1000, 1000), 10), realizations=2
    ),
    "trend": lambda: mapped(meuse("elev"), gk.TrendSurface(2), 40),
    "idw": lambda: mapped(meuse(), gk.IDW(search=gk.Search(12)), 40),
    "nearest": lambda: mapped(meuse(), gk.NearestNeighbour(), 40),
    "tin": lambda: mapped(meuse("elev"), gk.TIN(), 40),
    "spline": lambda: mapped(meuse("elev"), gk.Spline(smoothing=1), 40),
    "local_polynomial": lambda: mapped(meuse("elev"), gk.LocalPolynomial(), 40, AREA),
    "cross_variogram": lambda: gk.cross_variogram(metals()).to_table(),
    "fit_coregionalization": lambda: gk.fit_coregionalization(gk.cross_variogram(metals())),
    "cokrige": lambda: mapped(metals(), gk.CoKriging(), 50, JURA_AREA),
    "maf": lambda: gk.maf(metals(), 500),
    "maf_krige": lambda: mapped(metals(), gk.MAFKriging(lag=500), 50, JURA_AREA),
    "quantities": lambda: gk.quantities(
        meuse(), None, 500, AREA, unit="mg/kg", thickness=0.2, density=1.3
    ),
    "drillholes": composites,
    "zones": zones,
    "validate": lambda: gk.cross_validate(meuse(), gk.OrdinaryKriging(**LOG)),
    "compare": ranking,
    "check_map": lambda: gk.check_map(meuse("dist"), DIST).swaths,
    "difference": lambda: gk.difference(ROOT_DIST, DIST),
    "weights": lambda: (
        gk.OrdinaryKriging(**LOG, search=gk.Search(12)).fit(meuse()).weights((179500, 331000))
    ),
    "draw_map": lambda: only_notices((gk.plot_map(DIST), gk.contours(DIST))),
    "plan": lambda: gk.plan_samples(AREA, 100, model="0.05 nugget + 0.59 spherical(900)"),
    "suggest": lambda: gk.suggest_samples(meuse(), gk.OrdinaryKriging(**LOG), 20, AREA),
}


def save(result, path):
    """Returns the files."""
    if result is None:
        return []
    if path.suffix == ".tif":
        return gk.write_geotiff(result, path)
    if path.suffix == ".gpkg":
        (gk.to_geodataframe(result) if hasattr(result, "to_layer") else result).to_file(path)
    else:
        (result.write_csv if path.suffix == ".csv" else result.save)(path)
    return [path]
