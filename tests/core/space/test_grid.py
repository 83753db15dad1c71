import geokrig_gis as gk


def test_a_grid_keeps_its_cell_size_and_upper_left_corner():
    grid = gk.Grid((10, 20, 111, 75), 25)
    assert (grid.bounds, grid.shape) == ((10, 0, 135, 75), (3, 5))
    assert (grid.x[0], grid.y[0]) == (22.5, 62.5)
