# Run in a folder that holds state_space.cpp, and one folder of arrays for each stock.
# Compiles the template, then fits each stock that standard input names, and prints a line for it.
suppressMessages(library(TMB))
compiling <- system.time(invisible(capture.output(compile("state_space.cpp", "-O2"))))
dyn.load(dynlib("state_space"))

answer <- function(...) {
  cat("result", format(c(...), digits = 12), "\n")
  flush(stdout())
}

read_arrays <- function(folder) {
  files <- list.files(folder, full.names = TRUE)
  setNames(lapply(files, function(file) drop(unname(as.matrix(read.table(file))))), basename(files))
}

answer(compiling[["elapsed"]])
requests <- file("stdin", open = "r")
while (length(stock <- readLines(requests, n = 1))) {
  data <- read_arrays(file.path(stock, "data"))
  start <- read_arrays(file.path(stock, "start"))
  fitting <- system.time({
    model <- MakeADFun(data, start, random = c("log_n", "log_f"), DLL = "state_space", silent = TRUE)
    found <- nlminb(model$par, model$fn, model$gr)
    report <- sdreport(model, getReportCovariance = FALSE)
  })
  last_ssb <- max(which(names(report$value) == "log_ssb"))
  answer(fitting[["elapsed"]], found$objective, report$sd[last_ssb])
}
