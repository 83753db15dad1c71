source("tests/reference/common.R")

columns <- function(v) list(distance = v$dist, semivariance = v$gamma, pairs = v$np)
zinc <- function(...) variogram(log(zinc) ~ 1, meuse, ...)

# gstat's R interface has no bandwidth, so its cloud of each direction is filtered and binned here.
banded <- do.call(rbind, lapply(c(30, 120), function(azimuth) {
  cloud <- as.data.frame(zinc(cutoff = 1600, alpha = azimuth, tol.hor = 25, cloud = TRUE))
  lag <- coordinates(meuse)[cloud$left, ] - coordinates(meuse)[cloud$right, ]
  cloud <- cloud[abs(lag[, 1] * cospi(azimuth / 180) - lag[, 2] * sinpi(azimuth / 180)) <= 210, ]
  class <- droplevels(cut(cloud$dist, seq(0, 1600, 100)))
  data.frame(dist = tapply(cloud$dist, class, mean), gamma = tapply(cloud$gamma, class, mean),
             np = as.vector(table(class)))
}))

map <- as.data.frame(zinc(cutoff = 1504.5, width = 300.9, map = TRUE)$map)
start <- vgm(0.55, "Sph", 1100, 0.05)
fitted <- function(model, ...) {
  # gstat stops early, most of all when reweighting, so it is restarted from its own answer.
  for (again in 1:30) model <- fit.variogram(zinc(cutoff = 1600), model, ...)
  list(nugget = model$psill[1], sill = model$psill[2], range = model$range[2], error = attr(model, "SSErr"))
}
turned <- fit.variogram(zinc(cutoff = 1600, alpha = c(30, 120)), vgm(0.55, "Sph", 1100, 0.05, anis = c(30, 0.5)))
cloud <- zinc(cutoff = 300, cloud = TRUE)

save_reference(list(
  default = columns(zinc()),
  width = columns(zinc(cutoff = 1050, width = 100)),
  edges = columns(zinc(boundaries = c(0, 50, 100, 200, 400, 1000))),
  directions = columns(zinc(cutoff = 1600, alpha = c(30, 120))),
  narrow = columns(zinc(cutoff = 1600, alpha = c(0, 45, 90, 135), tol.hor = 10)),
  bandwidth = columns(banded),
  robust = columns(zinc(cressie = TRUE)),
  trend = columns(variogram(log(zinc) ~ x + y, meuse)),
  drift = columns(variogram(log(zinc) ~ sqrt(dist), meuse)),
  map = list(dx = map$dx, dy = map$dy, semivariance = map$var1, pairs = map$np.var1),
  cloud = list(distance = cloud$dist, semivariance = cloud$gamma),
  fits = list(
    pairs_over_distance = fitted(start, fit.method = 7), pairs = fitted(start, fit.method = 1),
    pairs_over_model = fitted(start, fit.method = 2), equal = fitted(start, fit.method = 6)),
  anisotropic = list(range = turned$range[2], error = attr(turned, "SSErr")),
  held_nugget = fitted(vgm(0.55, "Sph", 1100, 0.1), fit.sills = c(FALSE, TRUE)),
  held_range = fitted(start, fit.ranges = FALSE)
), "variograms")
