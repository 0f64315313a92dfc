# Fits the table named in the first argument twice, and prints the second time and the change points.
# Its bootstrap restarts are off: they take 20 times as long, and give the same answer.
suppressMessages(library(segmented))
visits <- read.csv(commandArgs(trailingOnly = TRUE)[1])
seconds <- numeric(2)
for (round in seq_along(seconds)) {
  seconds[round] <- system.time({
    straight <- lme(y ~ time, random = ~ 1 | subject, data = visits)
    fit <- segmented.lme(straight, ~time, random = list(subject = pdDiag(~ 1 + time + U + G0)),
                         psi = 12, control = seg.control(n.boot = 0))
  })[["elapsed"]]
}
cat(seconds[2], fit$psi.i)
