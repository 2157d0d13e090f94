# Writes the two reference files from the simulated data beside it. It needs the package statmod.
exact <- glm.control(epsilon = 1e-14, maxit = 100)

trips <- read.csv("trips.csv")
indices <- lapply(c(1, 1.5, 2), function(power) {
  fit <- glm(catch_kg / effort ~ 0 + factor(year) + area + factor(month), data = trips,
             weights = effort, family = statmod::tweedie(power, 0), control = exact,
             mustart = rep(30, nrow(trips)))
  years <- sort(unique(trips$year))
  own <- seq_along(years)
  centre <- diag(length(years)) - 1 / length(years)
  data.frame(power, year = years, log_index = drop(centre %*% coef(fit)[own]),
             log_se = sqrt(diag(centre %*% vcov(fit)[own, own] %*% centre)))
})
write.csv(do.call(rbind, indices), "cpue_reference.csv", row.names = FALSE, quote = FALSE)

# The log-linear forms of Millar and Holst (1997), with a level for each set and length.
nets <- read.csv("nets.csv")
nets$level <- paste(nets$set_id, nets$length_mm)
nets <- nets[ave(nets$count, nets$level, FUN = sum) > 0, ]
l <- nets$length_mm
m <- nets$mesh_mm
fitted <- function(shape, x1, x2, ratio_and_spread) {
  fit <- glm(count ~ 0 + x1 + x2 + level, poisson, nets, offset = log(effort), control = exact)
  b <- unname(coef(fit)[1:2])
  found <- ratio_and_spread(b)
  slopes <- sapply(1:2, function(i) {
    step <- 1e-6 * abs(b) * (1:2 == i)
    (ratio_and_spread(b + step) - ratio_and_spread(b - step)) / (2 * step[i])
  })
  se <- sqrt(diag(slopes %*% vcov(fit)[1:2, 1:2] %*% t(slopes)))
  data.frame(shape, modal_ratio = found[1], spread = found[2], modal_ratio_se = se[1],
             spread_se = se[2], deviance = deviance(fit), freedom = df.residual(fit))
}
curves <- rbind(
  fitted("gamma", log(l / m), l / m, function(b) c(-b[1] / b[2], -1 / b[2])),
  fitted("lognormal", log(m), log(l) * log(m) - log(m)^2 / 2,
         function(b) c(exp(-b[1] / b[2]), sqrt(1 / b[2]))),
  fitted("normal-location", l * m, m^2, function(b) c(-2 * b[2] / b[1], sqrt(-2 * b[2]) / b[1])),
  fitted("normal-scale", l / m, (l / m)^2, function(b) c(-b[1] / (2 * b[2]), sqrt(-1 / (2 * b[2]))))
)
write.csv(curves, "nets_reference.csv", row.names = FALSE, quote = FALSE)
