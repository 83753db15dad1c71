# One row of the speed benchmark in gstat: Rscript speed.R FOLDER KIND SHAPE NEAREST
suppressMessages({library(sp); library(gstat)})
arguments <- commandArgs(TRUE)
points <- read.csv(file.path(arguments[1], "points.csv"))
coordinates(points) <- ~ x + y
cells <- expand.grid(x = seq(10, 9990, 20), y = seq(9990, 10, -20))
coordinates(cells) <- ~ x + y
per_scale <- uniroot(function(x) (1 + x) * exp(-x) - exp(-3), c(1, 10), tol = 1e-14)$root
model <- switch(arguments[3],
  spherical = vgm(1, "Sph", 1500, 0.1),
  exponential = vgm(1, "Exp", 500, 0.1),
  sum = vgm(0.3, "Mat", 2850 / per_scale, kappa = 1.5,
            add.to = vgm(0.25, "Sph", 2400, add.to = vgm(0.5, "Exp", 250, 0.1)))
)
nearest <- as.numeric(arguments[4])
seconds <- system.time(answer <- switch(arguments[2],
  krige = krige(z ~ 1, points, cells, model, nmax = nearest, debug.level = 0)@data,
  idw = idw(z ~ 1, points, cells, nmax = nearest, debug.level = 0)$var1.pred,
  variogram = variogram(z ~ 1, points, cutoff = 4500)$gamma,
  validate = krige.cv(z ~ 1, points, model, verbose = FALSE, debug.level = 0)@data[1:2]
))[["elapsed"]]
writeBin(c(seconds, unlist(answer, use.names = FALSE)), file.path(arguments[1], "gstat.bin"))
