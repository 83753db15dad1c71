source("tests/reference/common.R")

jura <- read.csv("tests/data/jura.csv")
places <- read.csv("tests/data/jura_grid.csv")[seq(1, 5957, by = 149), ]
jura[c("x", "y")] <- 1000 * jura[c("Xloc", "Yloc")]
# Off the lattice, so that no two samples tie as the last neighbour.
places[c("x", "y")] <- cbind(1000 * places$Xloc + 0.37, 1000 * places$Yloc + 0.11)
coordinates(jura) <- ~ x + y
coordinates(places) <- ~ x + y
fields <- c("Co", "Cr", "Ni")
nugget <- matrix(c(0.88, 1.7, 2.2, 1.7, 24.02, 6.24, 2.2, 6.24, 7.62), 3)
short <- matrix(c(0.88, 0.66, 2.011, 0.66, 18.91, 0.75, 2.011, 0.75, 5.12), 3)
long <- matrix(c(11, 15.3, 17.85, 15.3, 77.74, 55.16, 17.85, 55.16, 55.04), 3)

# With gaps, Co is known at every third site and Ni at every second.
joint <- function(gaps, nmax = Inf, means = NULL) {
  g <- NULL
  for (i in 1:3) {
    known <- jura[seq(1, length(jura), by = if (gaps) c(3, 1, 2)[i] else 1), ]
    g <- gstat(g, fields[i], as.formula(paste(fields[i], "~ 1")), known, nmax = nmax, beta = means[i])
  }
  for (i in 1:3) for (j in i:3) {
    model <- vgm(long[i, j], "Sph", 1000, anis = c(45, 0.5),
                 add.to = vgm(short[i, j], "Sph", 800, nugget[i, j], anis = c(45, 0.5)))
    g <- gstat(g, unique(fields[c(i, j)]), model = model)
  }
  g
}
run <- function(g, ...) {
  result <- predict(g, places, debug.level = 0, ...)
  setNames(as.list(result@data[1:6]), paste0(rep(fields, each = 2), c("_prediction", "_variance")))
}
offsets <- expand.grid(x = seq(-20, 20, 10), y = seq(-20, 20, 10))
cases <- function(gaps) list(
  global = run(joint(gaps)), local = run(joint(gaps, 8)),
  simple = run(joint(gaps, means = c(9, 35, 20))), simple_local = run(joint(gaps, 8, c(9, 35, 20))),
  block = run(joint(gaps), block = offsets), block_local = run(joint(gaps, 8), block = offsets))
cross <- function(...) {
  v <- variogram(joint(FALSE), cutoff = 2000.5, width = 200.05, ...)
  v <- v[v$id == "Co.Ni", ]
  list(distance = v$dist, semivariance = v$gamma)
}
left_out <- gstat.cv(joint(FALSE), remove.all = TRUE, verbose = FALSE, debug.level = 0)
save_reference(list(
  places = coordinates(places), complete = cases(FALSE), gaps = cases(TRUE),
  cross = cross(), cross_directional = cross(alpha = c(40, 130)),
  validation = list(prediction = left_out$Co.pred, variance = left_out$Co.var)
), "cokriging")
