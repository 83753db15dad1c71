source("tests/reference/common.R")
suppressMessages(library(spacetime))

set.seed(5)
sites <- round(data.frame(x = runif(14, 0, 1000), y = runif(14, 0, 1000)), 2)
readings <- data.frame(sites[rep(1:14, 12), ], day = rep(c(0:7, 10, 11, 15, 22), each = 14))
readings <- readings[runif(nrow(readings)) < 0.8, ]
readings$height <- round(cos(readings$x / 300) + readings$day / 20, 3)
readings$value <- round(with(readings, sin(x / 200) + cos(day / 3 + y / 400) + height + rnorm(length(x), 0, 0.2)), 4)
# New places, and then known sites: between their dates, after them and on one.
places <- rbind(round(data.frame(x = runif(12, 0, 1000), y = runif(12, 0, 1000)), 2), sites[c(1:3, 1), ])
places$day <- c(0, 1, 2, 3, 3, 5, 8, 9, 12, 14, 22, 25, 9, 13, 30, 30)
places <- rbind(places, readings[20, 1:3])
places <- places[order(places$day), ]
places$height <- round(cos(places$x / 300) + places$day / 20, 3)
rownames(readings) <- rownames(places) <- NULL

in_time <- function(table) {
  times <- as.POSIXct("2021-01-01", tz = "UTC") + 86400 * table$day
  STIDF(SpatialPoints(table[c("x", "y")]), times, table, endTime = times)
}
run <- function(model, formula = value ~ 1, ...) {
  attr(model, "temporal unit") <- "days"
  result <- krigeST(formula, in_time(readings), in_time(places), model, computeVar = TRUE, ...)
  list(prediction = result$var1.pred, variance = result$var1.var)
}
separable <- vgmST("separable", space = vgm(0.9, "Exp", 200, 0.1), time = vgm(0.8, "Sph", 9, 0.2), sill = 2)
save_reference(list(
  readings = readings,
  places = places,
  separable = run(separable),
  universal = run(separable, value ~ height),
  simple = run(separable, beta = 0.5),
  product_sum = run(vgmST("productSum", space = vgm(0.6, "Exp", 200, 0.1), time = vgm(0.5, "Exp", 3, 0), k = 2)),
  metric = run(vgmST("metric", joint = vgm(1.5, "Exp", 200, 0.1), stAni = 50)),
  sum_metric = run(vgmST("sumMetric", space = vgm(0.4, "Sph", 600, 0.05), time = vgm(0.3, "Exp", 4, 0.02),
                         joint = vgm(1, "Sph", 700, 0.1), stAni = 70))
), "time")
