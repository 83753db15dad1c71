source("tests/reference/common.R")

run <- function(formula, model, ..., places = some) {
  result <- krige(formula, meuse, places, model = model, debug.level = 0, ...)
  list(prediction = result$var1.pred, variance = result$var1.var)
}

shapes <- function(anis) list(
  spherical = vgm(0.59, "Sph", 900, 0.05, anis = anis),
  circular = vgm(0.59, "Cir", 900, 0.05, anis = anis),
  pentaspherical = vgm(0.59, "Pen", 900, 0.05, anis = anis),
  exponential = vgm(0.59, "Exp", 300, 0.05, anis = anis),
  gaussian = vgm(0.59, "Gau", 500, 0.05, anis = anis),
  matern = vgm(0.59, "Mat", 200, 0.05, kappa = 1.3, anis = anis),
  matern_half_integer = vgm(0.59, "Mat", 150, 0.05, kappa = 2.5, anis = anis),
  bessel = vgm(0.59, "Bes", 200, 0.05, anis = anis),
  stable = vgm(0.59, "Exc", 400, 0.05, kappa = 1.4, anis = anis),
  wave = vgm(0.59, "Wav", 700, 0.05, anis = anis),
  hole = vgm(0.59, "Hol", 200, 0.05, anis = anis),
  # gstat's own linear model takes no anisotropy, but its power model does.
  linear = if (anis[2] == 1) vgm(0.0006, "Lin", 0, 0.05) else vgm(0.0006, "Pow", 1, 0.05, anis = anis),
  power = vgm(0.00003, "Pow", 1.5, 0.05, anis = anis),
  nested = vgm(0.3, "Sph", 1200, anis = anis, add.to = vgm(0.25, "Exp", 100, 0.05))
)
round_models <- shapes(c(0, 1))
long_models <- shapes(c(30, 0.5))
by_shape <- list()
for (name in names(round_models)) {
  model <- round_models[[name]]
  by_shape[[name]] <- list(
    global = run(log(zinc) ~ 1, model),
    local = run(log(zinc) ~ 1, model, nmax = 16),
    anisotropic = run(log(zinc) ~ 1, long_models[[name]]))
  if (!name %in% c("linear", "power")) by_shape[[name]]$simple <- run(log(zinc) ~ 1, model, beta = 5.9)
}

offsets <- expand.grid(x = c(-15, -5, 5, 15), y = c(-15, -5, 5, 15))
kinds <- list()
for (shape in c("isotropic", "anisotropic")) for (reach in c("global", "local")) {
  model <- if (shape == "isotropic") round_models$spherical else long_models$spherical
  nmax <- if (reach == "global") Inf else 24
  # Centred coordinates: gstat's own solver loses digits on the raw ones.
  for (name in c("meuse", "some")) {
    layer <- get(name)
    layer$u <- (layer$x - 180000) / 1000
    layer$v <- (layer$y - 331500) / 1000
    assign(name, layer)
  }
  kinds[[paste(shape, reach)]] <- list(
    simple = run(log(zinc) ~ 1, model, nmax = nmax, beta = 5.9),
    linear_trend = run(log(zinc) ~ u + v, model, nmax = nmax),
    quadratic_trend = run(log(zinc) ~ u + v + I(u^2) + I(u * v) + I(v^2), model, nmax = nmax),
    external_drift = run(log(zinc) ~ sqrt(dist), model, nmax = nmax),
    block = run(log(zinc) ~ 1, model, nmax = nmax, block = offsets),
    block_drift = run(log(zinc) ~ sqrt(dist), model, nmax = nmax, block = offsets),
    indicator = run(I(as.numeric(zinc > 500)) ~ 1, model, nmax = nmax))
}

spherical <- round_models$spherical
zonal <- vgm(0.45, "Sph", 1e7, anis = c(30, 1e-4),
             add.to = vgm(0.52, "Sph", 1100, 0.05, anis = c(30, 0.9)))
inverse <- function(...) idw(zinc ~ 1, meuse, some, debug.level = 0, ...)$var1.pred
validated <- function(formula, ...) {
  result <- krige.cv(formula, meuse, model = spherical, verbose = FALSE, debug.level = 0, ...)
  list(prediction = result$var1.pred, variance = result$var1.var)
}
save_reference(list(
  by_shape = by_shape,
  kinds = kinds,
  nugget = run(log(zinc) ~ 1, vgm(0.5, "Nug", 0)),
  zonal = run(log(zinc) ~ 1, zonal),
  radius = run(log(zinc) ~ 1, spherical, maxdist = 250, nmin = 4, nmax = 8),
  strata = run(log(zinc) ~ factor(ffreq), spherical),
  measurement_error = run(log(zinc) ~ 1, vgm(0.59, "Sph", 900, 0.02, Err = 0.03)),
  idw = list(global = inverse(), local = inverse(idp = 1.5, nmax = 12),
             radius = inverse(idp = 3, maxdist = 250, nmin = 4)),
  validation = list(
    global = validated(log(zinc) ~ 1), local = validated(log(zinc) ~ 1, nmax = 16),
    simple = validated(log(zinc) ~ 1, beta = 5.9), drift = validated(log(zinc) ~ sqrt(dist)),
    folds = validated(log(zinc) ~ 1, nfold = seq_along(meuse) %% 5 + 1))
), "kriging")
