# Shared by the scripts here, which write the reference values beside themselves.
# Run one from the project's root: Rscript tests/reference/kriging.R
suppressMessages({library(sp); library(gstat); library(jsonlite)})

meuse <- read.csv("tests/data/meuse.csv")
cells <- read.csv("tests/data/meuse_grid.csv")
coordinates(meuse) <- ~ x + y
coordinates(cells) <- ~ x + y
# Every 31st cell keeps the files small.
some <- cells[seq(1, length(cells), by = 31), ]

save_reference <- function(values, name) {
  writeLines(toJSON(values, digits = I(14), auto_unbox = TRUE, na = "null", dataframe = "columns"),
             file.path("tests/reference", paste0(name, ".json")))
}
