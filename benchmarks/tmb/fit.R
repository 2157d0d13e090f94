# Usage: Rscript fit.R FOLDER REPEATS
# FOLDER holds state_space.cpp, and one folder of arrays for each stock. Prints a line per stock.
suppressMessages(library(TMB))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
compiling <- system.time(invisible(capture.output(compile("state_space.cpp", "-O2"))))
cat("result compile", compiling[["elapsed"]], "\n")
dyn.load(dynlib("state_space"))

read_arrays <- function(folder) {
  files <- list.files(folder, full.names = TRUE)
  setNames(lapply(files, function(file) drop(unname(as.matrix(read.table(file))))), basename(files))
}

for (stock in list.dirs(".", recursive = FALSE, full.names = FALSE)) {
  data <- read_arrays(file.path(stock, "data"))
  start <- read_arrays(file.path(stock, "start"))
  seconds <- c()
  for (attempt in seq_len(as.integer(arguments[2]))) {
    seconds[attempt] <- system.time({
      model <- MakeADFun(data, start, random = c("log_n", "log_f"), DLL = "state_space", silent = TRUE)
      found <- nlminb(model$par, model$fn, model$gr)
      report <- sdreport(model, getReportCovariance = FALSE)
    })[["elapsed"]]
  }
  last_ssb <- max(which(names(report$value) == "log_ssb"))
  cat("result", stock, median(seconds), format(found$objective, digits = 12), report$sd[last_ssb], "\n")
}
