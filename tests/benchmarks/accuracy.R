# gstat's automatic fit and ordinary kriging for every case in a folder: Rscript accuracy.R FOLDER
suppressMessages({library(sp); library(gstat)})
for (path in Sys.glob(file.path(commandArgs(TRUE)[1], "*.case"))) {
  rows <- read.csv(path)
  coordinates(rows) <- ~ x + y
  known <- rows[!is.na(rows$z), ]
  result <- tryCatch(suppressWarnings({
    model <- fit.variogram(variogram(z ~ 1, known), vgm(c("Sph", "Exp", "Gau", "Mat")), fit.kappa = TRUE)
    krige(z ~ 1, known, rows[is.na(rows$z), ], model = model, debug.level = 0)@data
  }), error = function(error) data.frame(var1.pred = NaN, var1.var = NaN))
  write.table(result, paste0(path, ".out"), row.names = FALSE, col.names = FALSE, na = "nan")
}
