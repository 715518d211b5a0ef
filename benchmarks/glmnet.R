# Cross-validated elastic nets, one equation at a time: Rscript glmnet.R FOLDER
# Reads x.csv, y.csv and folds.csv; writes each equation's penalty and slopes, and the CPU seconds.
suppressMessages(library(glmnet))
setwd(commandArgs(TRUE)[1])
read <- function(name) as.matrix(read.csv(name, header = FALSE))
x <- read("x.csv")
y <- read("y.csv")
folds <- read("folds.csv")[, 1]
start <- proc.time()
fits <- lapply(seq_len(ncol(y)), function(i) {
  cv.glmnet(x, y[, i], alpha = 0.5, foldid = folds, nlambda = 50, lambda.min.ratio = 1e-3, standardize = FALSE)
})
seconds <- sum((proc.time() - start)[1:2])
found <- sapply(fits, function(fit) c(fit$lambda.min, coef(fit, s = "lambda.min")[-1]))
write.table(found, "found.csv", sep = ",", row.names = FALSE, col.names = FALSE)
cat(seconds)
