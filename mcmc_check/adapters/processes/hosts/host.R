# Serves the sampler and the model in an R file to mcmc-check. See docs/reference/protocol.md.
#
# All of it sees only base R, so that nothing in the user's file can mask or remove it. Records are
# taken apart and put together a column at a time, since a loop would cost more than a small step.

local(envir = new.env(parent = baseenv()), {

MODEL_FUNCTIONS <- c(
  "simulate", "simulate_data", "initial_state", "where",
  "log_prior", "log_likelihood", "log_density"
)
BARE <- "."

# Loading ---------------------------------------------------------------------------------------

load_file <- function(path) {
  if (grepl("[.]cpp$", path, ignore.case = TRUE)) {
    return(Rcpp::sourceCpp(path, env = globalenv()))
  }
  lines <- readLines(path, warn = FALSE, encoding = "UTF-8")
  if (!all(validUTF8(lines))) lines <- iconv(lines, "latin1", "UTF-8")
  lines <- sub("^\ufeff", "", lines)
  code <- parse(text = lines, srcfile = srcfilecopy(basename(path), lines), keep.source = TRUE)
  run_from <- function(folder) {
    setwd(folder)
    for (at in seq_along(code)) located(eval(code[[at]], globalenv()), attr(code, "srcref")[[at]])
  }
  # A relative path in the file may start from its own folder, or from the user's.
  here <- getwd()
  tryCatch(run_from(dirname(path)), error = function(first) {
    if (dirname(path) == here) stop(first)
    tryCatch(run_from(here), error = function(second) stop(first))
  })
}

# Evaluates `code`, and puts the user's innermost file and line into any error.
located <- function(code, place = NULL) {
  withCallingHandlers(code, error = function(error) {
    for (call in sys.calls()) if (!is.null(attr(call, "srcref"))) place <- attr(call, "srcref")
    text <- conditionMessage(error)
    if (!is.null(place)) {
      text <- sprintf("%s (%s, line %d)", text, attr(place, "srcfile")$filename, place[1])
    }
    stop(text, call. = FALSE)
  })
}

defined <- function(name) {
  parts <- strsplit(name, "$", fixed = TRUE)[[1]]
  found <- get0(parts[1], globalenv(), inherits = FALSE)
  for (part in parts[-1]) found <- found[[part]]
  if (is.null(found)) stop("it defines nothing called `", name, "`.")
  found
}

model_in <- function(name) {
  members <- as.list(if (nzchar(name)) defined(name) else globalenv())
  functions <- Filter(is.function, members[intersect(MODEL_FUNCTIONS, names(members))])
  c(functions, list(exchangeable = members[["exchangeable"]]))
}

# A step and a whole run both take two arguments, so only their names tell them apart.
kind_of <- function(sampler, name) {
  if (is.list(sampler)) {
    labels <- names(sampler)
    are_named <- !is.null(labels) && all(nzchar(labels), !duplicated(labels))
    if (!are_named || !all(vapply(sampler, is.function, NA))) {
      stop("`", name, "` must be a list of functions, each with a name of its own.")
    }
    return(c("step", paste("update", labels)))
  }
  if (!is.function(sampler)) stop("`", name, "` is neither a function nor a list of updates.")
  own <- tolower(names(formals(sampler)))
  counts <- "^(n|r|s|m|n?[._]?(draws?|iters?|iterations|sims?|samples|steps|sweeps|mcmc|keep))$"
  if (length(own) < 2) return("fit")
  is_run <- own[1] != "state" && own[2] != "data" && (own[1] == "data" || grepl(counts, own[2]))
  if (is_run) c("run", intersect("init", names(formals(sampler)))) else "step"
}

# Reading ---------------------------------------------------------------------------------------

read_line <- function(n = 1) readLines(requests, n, encoding = "UTF-8")

# A list of records, in the form of `like`.
read_table <- function(like) {
  blocks <- list()
  while (nzchar(line <- read_line())) {
    counts <- as.integer(strsplit(line, " ", fixed = TRUE)[[1]])
    columns <- lapply(seq_len(counts[2]), function(at) read_column(counts[1]))
    blocks[[length(blocks) + 1]] <- records_of(columns, counts[1], like)
  }
  unlist(blocks, recursive = FALSE)
}

read_column <- function(size) {
  words <- strsplit(read_line(), " ", fixed = TRUE)[[1]]
  shape <- as.integer(words[seq_len(as.integer(words[2])) + 2])
  count <- size * prod(shape)
  values <- switch(words[1],
    text = read_line(count),
    readBin(requests, "double", count, endian = "little")
  )
  name <- paste(words[-seq_len(length(shape) + 2)], collapse = " ")
  path <- strsplit(name, "$", fixed = TRUE)[[1]]
  list(type = words[1], shape = shape, values = transposed(values, rev(shape), size), path = path)
}

# Between columns first and rows first, within each record.
transposed <- function(values, shape, size) {
  if (length(shape) < 2) return(values)
  c(aperm(array(values, c(shape, size)), c(rev(seq_along(shape)), length(shape) + 1)))
}

records_of <- function(columns, size, like) {
  if (length(columns) == 1) {
    path <- columns[[1]]$path
    is_unnamed <- is_plain(like) && !path[1] %in% names(like)  # though a data file must name it
    if (identical(path, BARE) || is_unnamed) return(values_of(columns[[1]], size, like))
  }
  heads <- vapply(columns, function(column) column$path[1], "")
  parts <- lapply(unique(heads), function(head) {
    inner <- lapply(columns[heads == head], function(column) {
      column$path <- column$path[-1]
      column
    })
    own <- if (is.list(like)) if (is.null(names(like))) like[1][[1]] else like[[head]]
    if (length(inner[[1]]$path)) records_of(inner, size, own) else values_of(inner[[1]], size, own)
  })
  if (!identical(unique(heads), as.character(seq_along(parts)))) names(parts) <- unique(heads)
  # What cannot travel, such as a formula, is the same in every simulation.
  if (is.list(like)) {
    for (name in setdiff(names(like), heads)) if (!travels(like[[name]])) parts[[name]] <- like[name]
  }
  if (!length(parts)) return(rep(list(list()), size))
  records <- .mapply(list, lapply(parts, unname), NULL)
  if (is_plain(like)) return(lapply(records, unlist))
  if (is.data.frame(like)) return(lapply(records, as_data_frame))
  if (is.object(like)) lapply(records, `oldClass<-`, oldClass(like)) else records
}

as_data_frame <- function(columns) {
  structure(columns, class = "data.frame", row.names = c(NA, -NROW(columns[[1]])))
}

# One value for each record, with the type, names and class of `like` as far as they fit.
values_of <- function(column, size, like) {
  values <- column$values
  shape <- column$shape
  dressing <- if (is_plain(like)) attributes(like)
  if (is.factor(like)) {
    codes <- if (is.character(values)) match(values, levels(like)) else values
    if (!all(codes %in% seq_along(levels(like)) | is.na(values))) {
      dressing$levels <- levels(codes <- factor(values))
    }
    values <- as.integer(codes)
  } else if (column$type != "text") {
    values <- typed(values, if (is_plain(like)) typeof(like) else column$type)
  }
  if (prod(shape) != length(like) || (length(shape) > 1 && !identical(shape, dim(like)))) {
    headings <- if (length(shape) == 2 && identical(shape[2], ncol(like))) colnames(like)
    dressing <- if (is.factor(like)) dressing[c("levels", "class")] else list()
    if (length(shape) > 1) dressing$dim <- shape
    if (length(headings)) dressing$dimnames <- list(NULL, headings)
  }
  pieces <- if (prod(shape) == 1) as.list(values) else cut_up(values, size)
  if (length(dressing)) lapply(pieces, `attributes<-`, dressing) else pieces
}

typed <- function(values, type) {
  if (type == "logical" && all(values == 0 | values == 1, na.rm = TRUE)) return(as.logical(values))
  fits <- type == "integer" && all(abs(values) < 2^31 & values == trunc(values), na.rm = TRUE)
  if (fits) as.integer(values) else values
}

cut_up <- function(values, size) {
  if (size == 1) return(list(values))
  owners <- rep.int(seq_len(size), rep.int(length(values) / size, size))
  attributes(owners) <- list(levels = as.character(seq_len(size)), class = "factor")
  unname(split.default(values, owners))
}

is_plain <- function(value) {
  is.numeric(value) || is.logical(value) || is.character(value) || is.factor(value) ||
    inherits(value, c("Date", "POSIXct"))
}

travels <- function(value) is_plain(value) || (is.list(value) && any(vapply(value, travels, NA)))

# Writing ---------------------------------------------------------------------------------------

# Records that differ in their names or shapes get a block each.
blocks_of <- function(records) {
  whole <- columns_of(records, NULL)
  if (!is.null(whole)) return(list(list(size = length(records), columns = whole)))
  lapply(records, function(record) list(size = 1L, columns = columns_of(list(record), NULL)))
}

# NULL if the values are not all alike.
columns_of <- function(values, path) {
  first <- values[[1]]
  width <- length(first)
  if (any(lengths(values) != width)) return(NULL)
  if (is_plain(first)) return(column_of(values, path))
  if (!travels(first)) return(list())
  parts <- unlist(values, recursive = FALSE)
  labels <- names(first)
  if (!is.list(parts) || !identical(names(parts), rep(labels, length(values)))) return(NULL)
  if (is.null(labels)) labels <- character(width)
  labels[labels == ""] <- which(labels == "")
  names(parts) <- NULL
  columns <- list()
  for (at in seq_len(width)) {
    inner <- columns_of(parts[seq.int(at, length(parts), width)], c(path, labels[at]))
    if (is.null(inner)) return(NULL)
    columns <- c(columns, inner)
  }
  columns
}

column_of <- function(values, path) {
  first <- values[[1]]
  shape <- dim(first)
  if (length(first) > 1 && length(unique(lapply(values, attr, "dim"))) > 1) return(NULL)
  flat <- unlist(if (is.factor(first)) lapply(values, unclass) else values, FALSE, FALSE)
  if (is.list(flat)) return(NULL)
  if (length(shape) < 2) shape <- if (length(first) != 1) length(first)
  flat <- transposed(flat, shape, length(values))
  type <- switch(typeof(flat), character = "text", integer = "integer", logical = "logical", "real")
  name <- if (length(path)) paste(path, collapse = "$") else BARE
  list(list(heading = paste(c(type, length(shape), shape, name), collapse = " "), values = flat))
}

write_lines <- function(lines) {
  writeLines(enc2utf8(gsub("[ \r]*\n *", " ", lines)), replies, useBytes = TRUE)
}

write_table <- function(blocks) {
  for (block in blocks) {
    writeLines(sprintf("%d %d", block$size, length(block$columns)), replies)
    for (column in block$columns) {
      writeLines(enc2utf8(column$heading), replies, useBytes = TRUE)
      if (is.character(column$values)) write_lines(column$values)
      else writeBin(as.double(column$values), replies, endian = "little")
    }
  }
  writeLines("", replies)
}

# Answering -------------------------------------------------------------------------------------

# A state may be a named vector.
as_states <- function(states) {
  if (is.list(states[[1]]) || is.null(names(states[[1]]))) states else lapply(states, as.list)
}

chains <- function(updates, states, data, draws, thin) {
  kept <- vector("list", length(states) * draws)
  # Compiled code can change a vector in place, and with it every draw that was kept before.
  must_copy <- draws > 1 && !all(names(getLoadedDLLs()) %in% OWN_LIBRARIES)
  calls <- rep(updates, thin)
  at <- 0L
  for (row in seq_along(states)) {
    state <- states[[row]]
    datum <- data[[row]]
    for (draw in seq_len(draws)) {
      for (update in calls) {
        state <- update(state, datum)
        if (!is.list(state) && is.null(names(state))) {
          name <- names(Filter(function(each) identical(each, update), updates))[1]
          stop("`", name, "` must return the whole state, as a named list.")
        }
      }
      at <- at + 1L
      kept[[at]] <- if (must_copy) unserialize(serialize(state, NULL, xdr = FALSE)) else state
    }
  }
  as_states(kept)
}

# A density may raise outside its support. That is an error only if it does so at every state.
densities <- function(density, states, data) {
  found <- rep(NaN, length(states))
  at <- failures <- 0L
  while (at < length(states)) {
    tryCatch(
      while (at < length(states)) {
        at <- at + 1L
        found[[at]] <- density(states[[at]], data[[at]])
      },
      error = function(error) failures <<- failures + 1L
    )
  }
  if (failures == length(states)) {
    value <- density(states[[1]], data[[1]])  # again, so that the error has its place
    stop("it must return one number, but returned ", length(value), ".")
  }
  as.list(found)
}

simulation <- function(model) {
  made <- model[["simulate"]]()
  has_state <- is.list(made) && !is.null(made[["state"]])
  if (!has_state || (length(made) > 1 && !"data" %in% names(made))) {
    stop("it must return list(state = , data = ).")
  }
  made
}

simulations <- function(count) {
  made <- lapply(seq_len(count), function(at) simulation(model))
  if (!was_checked) for (each in made) require_like_example(each, example, NULL)
  was_checked <<- TRUE
  list(as_states(lapply(made, `[[`, "state")), lapply(made, `[[`, "data"))
}

# What does not travel is taken from the example, so it must not vary.
require_like_example <- function(value, like, path) {
  name <- paste(path, collapse = "$")
  if (is.factor(value) && !identical(levels(value), levels(like))) {
    stop("the levels of `", name, "` vary between calls. Give factor() its `levels`.")
  }
  if (!is.list(value) && !is_plain(value) && !is.null(value) && !isTRUE(all.equal(value, like))) {
    stop("`", name, "` is a ", class(value)[1], " that varies. Use vectors, arrays and lists.")
  }
  if (is.list(value) && is.list(like)) {
    for (own in names(value)) require_like_example(value[[own]], like[[own]], c(path, own))
  }
}

whole_run <- function(state, datum, draws, seed) {
  given <- list(datum)
  if ("run" %in% offered) given[[2]] <- draws
  if (length(state)) given$init <- state
  if ("seed" %in% names(formals(sampler))[-(1:2)]) given$seed <- seed
  # A seed of the run's own would make every chain the same, so ours is added to it.
  offset <- as.double(seed)
  attach(list(set.seed = function(seed, ...) base::set.seed((seed + offset) %% (2^31 - 1), ...)),
         name = "mcmc-check", warn.conflicts = FALSE)
  on.exit(detach("mcmc-check", character.only = TRUE))
  by_variable(do.call("sampler", given, quote = TRUE))
}

by_variable <- function(draws) {
  if (inherits(draws, "mcmc.list")) draws <- do.call(rbind, lapply(draws, unclass))
  if (is.matrix(draws) && !is.null(colnames(draws))) {
    columns <- lapply(seq_len(ncol(draws)), function(at) unname(unclass(draws)[, at]))
    return(structure(columns, names = make.unique(colnames(draws))))
  }
  if (is.list(draws) && is.null(names(draws)) && length(draws) && is.list(draws[[1]])) {
    draws <- sapply(names(draws[[1]]), function(name) lapply(draws, `[[`, name), simplify = FALSE)
  }
  if (is.list(draws)) lapply(draws, stacked) else draws
}

# A list with one array for each draw becomes an array with the draws first.
stacked <- function(values) {
  is_series <- is.list(values) && is.null(names(values)) && length(unique(lengths(values))) == 1
  if (!is_series) return(values)
  shape <- dim(as.array(values[[1]]))
  aperm(array(unlist(values), c(shape, length(values))), c(length(shape) + 1, seq_along(shape)))
}

answer <- function(verb, seed, count, thin, name, states, data) {
  if (length(data) < length(states)) data <- rep(data, length(states))
  own <- model[[verb]]
  set.seed(seed)
  if (verb == "simulate") return(simulations(count))
  list(switch(verb,
    step = chains(if (is.list(sampler)) sampler else list(step = sampler), states, data, count, thin),
    update = chains(sampler[name], states, data, count, thin),
    run = list(whole_run(states[[1]], data[[1]], count, seed)),
    simulate_data = lapply(states, own),
    initial_state = as_states(lapply(data, own)),
    where = lapply(data, own),
    log_prior = densities(function(state, data) own(state), states, data),
    densities(own, states, data)
  ))
}

serve <- function() {
  while (length(line <- read_line())) {
    words <- strsplit(line, " ", fixed = TRUE)[[1]]
    numbers <- as.integer(words[2:4])
    states <- read_table(example$state)
    data <- read_table(example$data)
    name <- paste(words[-(1:4)], collapse = " ")
    tables <- tryCatch(error = identity, {
      found <- located(answer(words[1], numbers[1], numbers[2], numbers[3], name, states, data))
      lapply(found, blocks_of)
    })
    if (inherits(tables, "error")) {
      write_lines(paste("error", conditionMessage(tables)))
    } else {
      writeLines("ok", replies)
      for (table in tables) write_table(table)
    }
    flush(replies)
  }
}

# Starting --------------------------------------------------------------------------------------

OWN_LIBRARIES <- c(
  "base", "methods", "utils", "grDevices", "graphics", "stats", "tools", "lapack", "internet",
  "(embedding)"
)
if (!l10n_info()[["UTF-8"]]) invisible(suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8")))
options(keep.source = TRUE)
setting <- function(name) Sys.getenv(paste0("MCMC_CHECK_", name))
sampler <- offered <- example <- NULL
was_checked <- FALSE

greeting <- tryCatch(error = function(error) paste("error", conditionMessage(error)), {
  start <- getwd()
  set.seed(0)
  load_file(setting("MODEL_FILE"))
  model <- model_in(setting("MODEL"))
  example <- tryCatch(simulation(model), error = function(error) NULL)
  if (setting("FILE") != setting("MODEL_FILE")) {  # the sampler must not see the model's globals
    rm(list = ls(globalenv()), envir = globalenv())
    setwd(start)
    load_file(setting("FILE"))
  }
  if (nzchar(setting("SAMPLER"))) {
    sampler <- defined(setting("SAMPLER"))
    offered <- kind_of(sampler, setting("SAMPLER"))
  }
  exchangeable <- if (is.character(model$exchangeable)) paste("exchangeable", model$exchangeable)
  c("mcmc-check 1", "origin 1", offered, intersect(MODEL_FUNCTIONS, names(model)), exchangeable, "")
})

# These are opened last, since a file may call closeAllConnections().
requests <- file(setting("REQUESTS"), "rb", raw = TRUE)
replies <- file(setting("REPLIES"), "wb", raw = TRUE)
write_lines(greeting)
flush(replies)
serve()

})
