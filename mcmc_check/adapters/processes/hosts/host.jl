# Serves the sampler and the model in a Julia file to mcmc-check. The protocol is in
# docs/reference/protocol.md. It has a module of its own, so that the user's file has all of `Main`.

module McmcCheckHost

using Random

# This module only moves arrays about. Compiling it well would take longer than running it.
Base.Experimental.@compiler_options optimize = 1

const MODEL_FUNCTIONS = (
    :simulate, :simulate_data, :initial_state, :where, :log_prior, :log_likelihood, :log_density,
)
const BARE = "."
const Plain = Union{Real,AbstractString,AbstractArray{<:Real},AbstractArray{<:AbstractString}}

"A state or data set of a model in another language. It reads as a named tuple or as a `Dict`."
struct Record <: AbstractDict{Symbol,Any}
    entries::Dict{Symbol,Any}
end
entries(record::Record) = getfield(record, :entries)
Base.length(record::Record) = length(entries(record))
Base.iterate(record::Record, at...) = iterate(entries(record), at...)
Base.get(record::Record, name, default) = get(entries(record), Symbol(name), default)
Base.haskey(record::Record, name) = haskey(entries(record), Symbol(name))
Base.setindex!(record::Record, value, name) = (entries(record)[Symbol(name)] = value; record)
Base.delete!(record::Record, name) = (delete!(entries(record), Symbol(name)); record)
Base.getproperty(record::Record, name::Symbol) = record[name]
Base.setproperty!(record::Record, name::Symbol, value) = record[name] = value
Base.copy(record::Record) = Record(copy(entries(record)))
Base.merge(record::Record, other::AbstractDict) = merge!(copy(record), other)
Base.merge(record::Record, other::NamedTuple) = merge(record, pairs(other))

# Reading ---------------------------------------------------------------------------------------

"A vector of records, in the form of `like`."
function read_table(requests, @nospecialize(like))
    table = Any[]
    while !isempty((line = readline(requests);))
        size, width = parse.(Int, split(line))
        columns = Pair{Vector{String},Any}[read_column(requests, size) for _ in 1:width]
        append!(table, records_of(columns, size, like))
    end
    table
end

"Its path, and its values with the records along the last axis."
function read_column(requests, size)
    kind, rank, rest = split(readline(requests), ' '; limit=3)
    words = split(rest, ' '; limit=parse(Int, rank) + 1)
    extents = (reverse(parse.(Int, words[1:end-1]))..., size)
    values = if kind == "text"
        String[readline(requests) for _ in 1:prod(extents)]
    else
        numbers = read!(requests, Vector{Float64}(undef, prod(extents)))
        kind == "real" ? numbers : kind == "integer" ? Int.(numbers) : numbers .!= 0
    end
    String.(split(words[end], '$')) => rows_to_columns(reshape(values, extents))
end

"Reverses the order of all axes but the last, which also takes columns to rows."
function rows_to_columns(values)
    last = ndims(values)
    last < 3 ? values : permutedims(values, (last-1:-1:1..., last))
end

function records_of(columns, size, @nospecialize(like))
    if length(columns) == 1 && (columns[1].first in ([], [BARE]) || like isa Plain)
        return values_of(columns[1].second, like)
    end
    names, examples = unique(path[1] for (path, _) in columns), Dict(parts_of(like))
    parts = Any[
        records_of(
            Pair{Vector{String},Any}[path[2:end] => v for (path, v) in columns if path[1] == name],
            size, get(examples, name, nothing),
        ) for name in names
    ]
    for (name, value) in examples  # what cannot travel is the same in every simulation
        name in names || travels(value) || (push!(names, name); push!(parts, fill(value, size)))
    end
    build = builder(like, names)
    Any[build(Any[part[row] for part in parts]) for row in 1:size]
end

function builder(@nospecialize(like), names)
    symbols = Tuple(Symbol.(names))
    like isa Tuple && return Tuple
    !isempty(names) && names == string.(1:length(names)) && return values -> identity.(values)
    like isa NamedTuple && return NamedTuple{symbols}
    if like isa AbstractDict
        own = keytype(like) <: AbstractString ? names : collect(symbols)
        return values -> Dict{keytype(like),valtype(like)}(zip(own, values))
    end
    if like !== nothing && issetequal(fieldnames(typeof(like)), symbols)
        order = indexin(collect(fieldnames(typeof(like))), collect(symbols))
        return values -> typeof(like)(values[order]...)
    end
    values -> Record(Dict{Symbol,Any}(zip(symbols, values)))
end

function values_of(values, @nospecialize(like))
    own = like isa Plain && eltype(like) <: Real && eltype(values) <: Real ? eltype(like) : Any
    if own <: AbstractFloat || (own <: Integer && all(isinteger, values))
        values = convert(Array{own}, values)
    end
    ndims(values) == 1 ? values : [Array(each) for each in eachslice(values; dims=ndims(values))]
end

# Writing ---------------------------------------------------------------------------------------

function parts_of(@nospecialize(value))
    value isa Union{Plain,Function,Module,Type,Nothing} && return Pair{String,Any}[]
    if value isa Union{NamedTuple,AbstractDict,Tuple,AbstractVector}
        return Pair{String,Any}[string(k) => v for (k, v) in pairs(value)]
    end
    is_users = parentmodule(typeof(value)) === Main
    Pair{String,Any}[string(k) => getfield(value, k) for k in fieldnames(typeof(value)) if is_users]
end

travels(@nospecialize(value)) = value isa Plain || any(travels ∘ last, parts_of(value))

function flatten!(found, @nospecialize(value), path)
    if value isa Vector{Any} && all(element -> element isa Real, value)
        value = isempty(value) ? Float64[] : identity.(value)
    end
    if value isa Plain
        push!(found, (isempty(path) ? BARE : path) => value)
    else
        for (name, part) in parts_of(value)
            flatten!(found, part, isempty(path) ? name : path * '$' * name)
        end
    end
    found
end

shape_of(@nospecialize(value)) = value isa AbstractArray ? size(value) : ()

are_alike(a, b) = length(a) == length(b) && all(
    x.first == y.first && shape_of(x.second) == shape_of(y.second) for (x, y) in zip(a, b)
)

function write_table(replies, records)
    flat = [flatten!(Pair{String,Any}[], record, "") for record in records]
    start = 1
    while start <= length(flat)
        unlike = findnext(other -> !are_alike(flat[start], other), flat, start)
        stop = unlike === nothing ? length(flat) : unlike - 1
        println(replies, stop - start + 1, ' ', length(flat[start]))
        for (at, (name, _)) in enumerate(flat[start])
            write_column(replies, name, Any[record[at].second for record in flat[start:stop]])
        end
        start = stop + 1
    end
    println(replies)
end

function write_column(replies, name, values)
    shape, element = shape_of(values[1]), values[1] isa AbstractString ? String : eltype(values[1])
    kind = element <: AbstractString ? "text" :
        element <: Bool ? "logical" : element <: Integer ? "integer" : "real"
    println(replies, join((kind, length(shape), shape..., name), ' '))
    flat = kind == "text" ? String[] : Float64[]
    for value in values
        isempty(shape) ? push!(flat, value) : append!(flat, value)
    end
    flat = rows_to_columns(reshape(flat, (shape..., length(values))))
    kind == "text" ? foreach(text -> println(replies, one_line(text)), flat) : write(replies, flat)
end

one_line(text) = replace(text, r"\s*\n\s*" => " ")

# Answering -------------------------------------------------------------------------------------

"The user's function of `count` arguments, given the generator too if it needs one more."
function with_generator(f, count)
    signatures, rng = [argument_names(method) for method in methods(f)], Random.default_rng()
    any(own -> length(own) == count, signatures) && return f
    is_first = any(own -> length(own) == count + 1 && own[1] == "rng", signatures)
    (given...; named...) -> is_first ? f(rng, given...; named...) : f(given..., rng; named...)
end

argument_names(method) = lowercase.(string.(Base.method_argnames(method)[2:end]))

"An update may change the state in place and return anything else."
function updated(update, state, datum)
    result = update(state, datum)
    is_state = !(result isa Union{Plain,Nothing})
    is_state || ismutable(state) || state isa Record || result === nothing ||
        error("it must return the whole state, not a $(typeof(result)).")
    is_state ? result : state
end

function chains(updates, states, data, draws, thin)
    kept = Any[]
    for (state, datum) in zip(states, data), draw in 1:draws
        draw > 1 && (state = deepcopy(kept[end]))
        for _ in 1:thin, update in updates
            state = updated(update, state, datum)
        end
        push!(kept, state)
    end
    kept
end

"A density may throw outside its support. That is an error only if it does so at every state."
function densities(density, states, data)
    failures = 0
    map(states, data) do state, datum
        try
            Float64(density(state, datum))
        catch
            (failures += 1) == length(states) ? rethrow() : NaN
        end
    end
end

function simulation(simulate)
    made = simulate()
    made isa Union{Tuple,NamedTuple} && length(made) == 2 || error("it must return (state, data).")
    made isa NamedTuple ? (made.state, made.data) : made
end

"What does not travel is taken from the example, so it must not vary."
function require_like(@nospecialize(value), @nospecialize(like), name)
    if !travels(value) && !isequal(value, like) && repr(value) != repr(like)
        error("`$name` is a $(typeof(value)) that varies. Use numbers, arrays and tuples of them.")
    end
    examples = Dict(parts_of(like))
    for (own, part) in parts_of(value)
        haskey(examples, own) && require_like(part, examples[own], own)
    end
end

"Draws may come as a vector of states, or as a vector of arrays for each variable."
function by_variable(draws)
    if draws isa AbstractVector && !(eltype(draws) <: Plain)
        states = Dict.(parts_of.(draws))
        draws = Dict(name => [state[name] for state in states] for name in keys(states[1]))
    end
    draws_first(v) = v isa AbstractVector{<:AbstractArray} ? stack(v; dims=1) : v
    draws isa AbstractArray && return draws_first(draws)
    Dict(k => draws_first(v) for (k, v) in parts_of(draws))
end

function answer(file, verb, count, thin, name, states, data)
    length(data) < length(states) && (data = fill(data[1], length(states)))
    own = get(file.model, Symbol(verb), nothing)
    if verb == "simulate"
        simulate = with_generator(own, 0)
        made = Any[simulation(simulate) for _ in 1:count]
        require_like(made[1], file.example, "data")
        return [first.(made), last.(made)]
    end
    records = if verb in ("step", "update")
        chosen = filter(update -> verb == "step" || update.first == name, file.updates)
        updates = Any[with_generator(update.second, 2) for update in chosen]
        chains(updates, states, data, count, thin)
    elseif verb == "run"
        given = "run" in file.offered ? (data[1], count) : (data[1],)
        run = with_generator(file.updates[1].second, length(given))
        Any[by_variable(travels(states[1]) ? run(given...; init=states[1]) : run(given...))]
    elseif verb in ("simulate_data", "initial_state", "where")
        map(with_generator(own, 1), verb == "simulate_data" ? states : data)
    else
        densities(verb == "log_prior" ? (state, _) -> own(state) : own, states, data)
    end
    [records]
end

"The error, with the user's innermost file and line."
function described(problem, trace)
    while problem isa LoadError
        problem = problem.error
    end
    is_users(frame) = isabspath(string(frame.file)) && string(frame.file) != @__FILE__() &&
        isfile(string(frame.file)) && !occursin("/share/julia/", string(frame.file))
    frames = filter(is_users, stacktrace(trace))
    place = isempty(frames) ? "" : " ($(basename(string(frames[1].file))), line $(frames[1].line))"
    one_line(first(sprint(showerror, problem), 500)) * place
end

function serve(file, requests, replies)
    generators = [each for each in values(globals(Main)) if each isa Union{Xoshiro,MersenneTwister}]
    for line in eachline(requests)
        verb, seed, count, thin, name... = split(line, ' '; limit=5)
        reply = IOBuffer()
        states, data = read_table(requests, file.example[1]), read_table(requests, file.example[2])
        Random.seed!(parse(Int, seed))
        foreach(rng -> Random.seed!(rng, rand(UInt64)), generators)
        try
            tables = answer(file, verb, parse(Int, count), parse(Int, thin), join(name), states, data)
            println(reply, "ok")
            foreach(table -> write_table(reply, table), tables)
        catch problem
            println(truncate(reply, 0), "error ", described(problem, catch_backtrace()))
        end
        flush(stdout)
        write(replies, take!(reply))
        flush(replies)
    end
end

# Starting --------------------------------------------------------------------------------------

setting(name) = ENV["MCMC_CHECK_"*name]

globals(home) = Dict{Symbol,Any}(
    name => getfield(home, name) for name in names(home; all=true) if isdefined(home, name)
)

function defined(home, name)
    head, rest... = Symbol.(split(name, '.'))
    haskey(globals(home), head) || error("it defines nothing called `$name`.")
    foldl(getproperty, rest; init=getfield(home, head))
end

"A step and a whole run both take two arguments, so only their names tell them apart."
function kind_of(sampler)
    method = argmax(method -> method.nargs, collect(methods(sampler)))
    own = filter(!=("rng"), argument_names(method))
    length(own) < 2 && return ["fit"]
    counts = r"^(n|r|s|m|n?_?(draws?|iters?|iterations|sims?|samples|steps|sweeps|mcmc|keep))$"
    is_run = own[1] != "state" && own[2] != "data" && (own[1] == "data" || occursin(counts, own[2]))
    !is_run ? ["step"] : :init in Base.kwarg_decl(method) ? ["run", "init"] : ["run"]
end

function sampler_in(name)
    isempty(name) && return [], String[]
    sampler = defined(Main, name)
    sampler isa Function && return ["step" => sampler], kind_of(sampler)
    is_pairs = sampler isa Union{Tuple,AbstractVector} && all(each -> each isa Pair, sampler)
    is_pairs || sampler isa NamedTuple || error(
        "`$name` must be a function, or updates in order: a named tuple or a vector of pairs.",
    )
    updates = [string(own) => f for (own, f) in (is_pairs ? sampler : pairs(sampler))]
    updates, ["step"; ["update $own" for (own, _) in updates]]
end

function contents(home)
    updates, offered = sampler_in(setting("SAMPLER"))
    named = isempty(setting("MODEL")) ? home : defined(home, setting("MODEL"))
    members = named isa Module ? globals(named) : Dict{Symbol,Any}(pairs(named))
    model = filter(((name, value),) -> name in MODEL_FUNCTIONS && value isa Function, members)
    example = try
        simulation(with_generator(model[:simulate], 0))
    catch  # it will throw again if it is asked to simulate
        (nothing, nothing)
    end
    append!(offered, string.(keys(model)))
    append!(offered, ["exchangeable $name" for name in get(members, :exchangeable, ())])
    (; updates, offered, model, example)
end

function main()
    requests, replies = open(setting("REQUESTS")), open(setting("REPLIES"), "w")
    Random.seed!(0)
    file = try
        # The sampler must not see the globals of a model in another file.
        is_apart = setting("FILE") != setting("MODEL_FILE")
        home = is_apart ? Core.eval(Main, :(module McmcCheckModel end)) : Main
        is_apart && Base.include(home, setting("MODEL_FILE"))
        Base.include(Main, setting("FILE"))
        Base.invokelatest(contents, home)
    catch problem
        println(replies, "error ", Base.invokelatest(described, problem, catch_backtrace()))
        return close(replies)
    end
    foreach(line -> println(replies, line), ["mcmc-check 1"; "origin 1"; file.offered; ""])
    flush(replies)
    Base.invokelatest(serve, file, requests, replies)
end

end

McmcCheckHost.main()
