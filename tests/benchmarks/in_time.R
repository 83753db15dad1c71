# Writes gstat's two networks as tables, and times krigeST on a part of two days' maps.
suppressMessages({library(sp); library(spacetime); library(gstat)})
folder <- commandArgs(TRUE)[1]

data(DE_RB_2005)
air <- DE_RB_2005
site <- air@index[, 1]
write.csv(data.frame(x = coordinates(air@sp)[site, 1], y = coordinates(air@sp)[site, 2], pm10 = air@data$PM10,
                     date = format(index(air@time)[air@index[, 2]], "%Y-%m-%d"), station = site,
                     altitude = air@sp$station_altitude[site]), file.path(folder, "air.csv"), row.names = FALSE)

data(wind)
degrees <- function(text) as.numeric(char2dms(as.character(text)))
write.csv(data.frame(station = wind.loc$Code, longitude = degrees(wind.loc$Longitude), latitude = degrees(wind.loc$Latitude)),
          file.path(folder, "wind_sites.csv"), row.names = FALSE)
write.csv(data.frame(date = sprintf("19%02d-%02d-%02d", wind$year, wind$month, wind$day), wind[-(1:3)]),
          file.path(folder, "wind.csv"), row.names = FALSE)

model <- vgmST("productSum", space = vgm(20, "Exp", 2e5, 5), time = vgm(40, "Exp", 2, 5), k = 0.02)
attr(model, "temporal unit") <- "days"
cells <- spsample(air@sp, 500, "regular", offset = c(0.5, 0.5))
targets <- STF(cells, air@time[180:181], air@endTime[180:181])
seconds <- system.time(krigeST(PM10 ~ 1, air[, 174:187], targets, model, nmax = 50, stAni = 1.2e5 / 86400,
                               computeVar = TRUE, progress = FALSE))[["elapsed"]]
cat(seconds / length(targets), "\n")
