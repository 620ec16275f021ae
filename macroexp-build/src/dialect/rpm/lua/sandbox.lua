-- Routes the standard library through the host, which tracks what is read, guards what is
-- written or run, and counts steps. The originals stay in locals, where no script can reach them.

local counters, rpm_folder = ...
local error, ipairs, rawget, select, tostring, type = error, ipairs, rawget, select, tostring, type
local concat, find, gmatch, gsub = table.concat, string.find, string.gmatch, string.gsub
local original_pcall, original_setmetatable, unpack = pcall, setmetatable, table.unpack
local sandbox = { xpcall = xpcall }

-- The one error value that Lua itself takes for a lack of memory.
sandbox.NO_MEMORY = "not enough memory"

local function results(is_done, ...)
  if not is_done then error((...), 0) end
  return ...
end

local function ask(service, ...)
  return results(sandbox.host(service, ...))
end
sandbox.ask = ask

-- Lua reports an overflow of either of its stacks as an ordinary error, whose text a script could
-- use too. So a message handler, which runs before the stack unwinds, asks whether there is room.
local SPARE_CALLS <const>, SPARE_SLOTS <const> = 20, 250
local no_items = {}

local function has_room(calls)
  if calls == 0 then return (original_pcall(unpack, no_items, 1, SPARE_SLOTS)) end
  local is_done, answer = original_pcall(has_room, calls - 1)
  return is_done and answer
end

function sandbox.has_overflowed(failure)
  -- Asking is slow, and scripts catch many ordinary errors, which cannot have this text.
  return type(failure) == "string" and find(failure, "overflow", 1, true) and not has_room(SPARE_CALLS)
end

-- Steps. No script may catch the error that ends them, or run where no hook counts.

if counters then
  local is_halted, burn, search = counters.is_halted, counters.burn, counters.search
  local original_xpcall, original_collect = xpcall, collectgarbage
  local tonumber, max = tonumber, math.max
  local STEPS_TO_OVERFLOW <const> = 100000

  local function charge_overflow(failure)
    if not is_halted() and sandbox.has_overflowed(failure) then original_pcall(burn, STEPS_TO_OVERFLOW) end
    return failure
  end

  local function unless_halted(...)
    if is_halted() then error("out of steps", 0) end
    return ...
  end

  -- `body` calls the original by its own name, which Lua then gives in its messages.
  local function wrap(library, names, body, helper)
    for name in gmatch(names, "%S+") do
      local code = "local helper, NAME = ... return function(...) " .. body .. " end"
      library[name] = load(gsub(code, "NAME", name), "=sandbox")(helper, library[name])
    end
  end

  local function guard(library, names) wrap(library, names, "return helper(NAME(...))", unless_halted) end
  local function meter(library, names, charge) wrap(library, names, "helper(...) return NAME(...)", charge) end

  local function charge_count(count)
    if type(count) == "number" and count > 1000 then burn(count / 16) end
  end

  local function charge_text(text) charge_count(type(text) == "string" and #text) end

  local function charge_range(first, last) charge_count((tonumber(last) or 0) + 0.0 - (tonumber(first) or 1)) end

  local function charge_search(text, pattern, first, finds_all)
    if type(text) ~= "string" or type(pattern) ~= "string" then return end
    -- `%b` scans ahead, as a repeat does.
    local _, repeats = gsub(pattern, "[*+?b-]", "")
    if #pattern * (#text + 1) ^ (repeats + 1) < 1e4 then return end
    first = tonumber(first) or 1
    search(text, pattern, max(0, first < 0 and #text + first or first - 1), finds_all)
  end

  function pcall(body, ...) return original_xpcall(body, charge_overflow, ...) end
  function xpcall(body, handler, ...)
    local function handle(failure)
      charge_overflow(failure)
      return is_halted() and failure or handler(failure)
    end
    return original_xpcall(body, handle, ...)
  end
  function setmetatable(value, metatable)
    if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then
      error("__gc is not available where steps are limited", 2)
    end
    return original_setmetatable(value, metatable)
  end

  -- What only a finaliser can reach is finalised with it.
  sandbox.collection = counters.collection
  local each_collection = {}
  function each_collection.__gc()
    original_setmetatable({}, each_collection)
    if sandbox.host then sandbox.collection() end
  end
  original_setmetatable({}, each_collection)

  meter(_G, "collectgarbage", function(option) burn(option == "count" and 0 or original_collect("count") * 4) end)
  meter(_G, "load", function(code) charge_count(type(code) == "string" and #code * 4) end)
  meter(_G, "tonumber", charge_text)
  guard(_G, "pcall xpcall load")
  guard(coroutine, "resume close")
  meter(string, "find", function(text, pattern, first, is_plain)
    if is_plain then return charge_count(type(text) == "string" and #text / 256) end
    charge_search(text, pattern, first, false)
  end)
  meter(string, "match", function(text, pattern, first) charge_search(text, pattern, first, false) end)
  meter(string, "gmatch gsub", function(text, pattern) charge_search(text, pattern, 1, true) end)
  meter(string, "upper lower reverse", charge_text)
  meter(string, "byte", function(text, first, last)
    if last and type(text) == "string" then charge_range(first, last == -1 and #text or last) end
  end)
  meter(utf8, "len", charge_text)
  meter(table, "concat sort", function(list) charge_count(type(list) == "table" and #list) end)
  meter(table, "insert", function(list, at, item)
    charge_count(item ~= nil and type(list) == "table" and type(at) == "number" and #list - at)
  end)
  meter(table, "remove", function(list, at)
    charge_count(type(list) == "table" and type(at) == "number" and #list - at)
  end)
  meter(table, "move", function(_, first, last) charge_range(first, last) end)
  meter(table, "unpack", function(list, first, last) charge_range(first, last or type(list) == "table" and #list) end)
  meter(string, "rep", function(text, count)
    -- Lua refuses 2 GiB with an ordinary error, before it asks for the memory.
    if type(text) == "string" and #text * ((tonumber(count) or 0) + 0.0) >= 2 ^ 31 then error(sandbox.NO_MEMORY, 0) end
    -- A result that is too large fails at once, and with the better message.
    if text == "" or (tonumber(count) or 0) < 2 ^ 28 then charge_count(tonumber(count)) end
  end)
end

-- Files.

local open, lines, tmpfile, file_type = io.open, io.lines, io.tmpfile, io.type
local remove, rename, tmpname = os.remove, os.rename, os.tmpname
local load_text = load
getmetatable(io.stdout).__metatable = "file"

function io.open(file, mode)
  if find(mode or "r", "^rb?$") then return open(ask("readable", file), mode) end
  return open(ask("writable", "io.open", file), mode)
end

function io.tmpfile()
  ask("writable", "io.tmpfile", "")
  return tmpfile()
end

function os.tmpname()
  ask("writable", "os.tmpname", "")
  return tmpname()
end

function os.remove(file) return remove(ask("writable", "os.remove", file)) end

function os.rename(from, to)
  return rename(ask("writable", "os.rename", from), ask("writable", "os.rename", to))
end

-- Bytecode is not checked, so only text may be loaded.
function load(chunk, name, _, ...) return load_text(chunk, name, "t", ...) end

function loadfile(name, _, ...)
  local file, failure = io.open(name or "", "rb")
  if not file then return nil, failure end
  local code = gsub(file:read("a") or "", "^#[^\n]*", "")
  file:close()
  return load(code, "@" .. name, "t", ...)
end

function dofile(name) return assert(loadfile(name))() end

-- Tries each file that `places` gives for each pattern of `path`.
local function seek(name, path, places)
  local stem, tried = gsub(name, "%.", "/"), {}
  for pattern in gmatch(path, "[^;]+") do
    for _, file in ipairs(places((gsub(pattern, "%?", function() return stem end)))) do
      if ask("stat", file) == "regular" then return file end
      tried[#tried + 1] = "no file '" .. file .. "'"
    end
  end
  return nil, concat(tried, "\n\t")
end

function package.searchpath(name, path) return seek(name, path, function(file) return { file } end) end

-- The folder of the module that is being loaded. It comes last, since a module's name is its path
-- from the top: `lib/text.lua` may well require another `text`.
local module_folder

local function search(name)
  local file, tried = seek(name, package.path, function(file) return ask("search", file) end)
  if not file and module_folder then
    file = seek(name, "?.lua;?/init.lua", function(file) return { module_folder .. file } end)
  end
  if not file then return tried end
  local chunk = assert(loadfile(file))
  return function(...)
    local outer = module_folder
    local _ <close> = original_setmetatable({}, { __close = function() module_folder = outer end })
    module_folder = gsub(file, "[^/]*$", "")
    return chunk(...)
  end, file
end

package.path, package.cpath, package.loadlib = "?.lua;?/init.lua;" .. rpm_folder .. "/lua/?.lua", "", nil
package.searchers = { package.searchers[1], search }

-- The standard streams belong to Cargo or to an editor.

local function stream(write)
  local function nothing() end
  local function done(self) return self end
  local self = { flush = done, close = done, setvbuf = done, read = nothing }
  function self.lines() return nothing end
  function self.write(_, ...)
    write(concat { ... })
    return self
  end
  return self
end

io.stdin = stream(function() end)
io.stdout = stream(function(text) ask("echo", text) end)
io.stderr = stream(function(text) ask("log", text) end)
local input, output = io.stdin, io.stdout

local function opened(file, mode)
  return type(file) == "string" and assert(io.open(file, mode)) or file
end

function io.input(file)
  input = opened(file, "r") or input
  return input
end

function io.output(file)
  output = opened(file, "w") or output
  return output
end

function io.read(...) return input:read(...) end
function io.write(...) return output:write(...) end
function io.flush() return output:flush() end
function io.close(file) return (file or output):close() end

function io.type(file)
  return (file == io.stdin or file == io.stdout or file == io.stderr) and "file" or file_type(file)
end

function io.lines(file, ...)
  if file == nil then return input:lines(...) end
  return lines(ask("readable", file), ...)
end

-- Processes, variables and the clock.

local function finished(code, printed)
  ask("echo", printed)
  return code == 0 or nil, "exit", code
end

function os.execute(script)
  if script == nil then return (finished(ask("shell", "os.execute", ":"))) end
  return finished(ask("shell", "os.execute", script))
end

function io.popen(script, mode)
  ask("writable", "io.popen", "")
  if mode == "w" then
    local written = {}
    local pipe = stream(function(text) written[#written + 1] = text end)
    function pipe.close()
      local quoted = gsub(concat(written), "'", [['\'']])
      return finished(ask("shell", "io.popen", "printf %s '" .. quoted .. "' | (" .. script .. "\n)"))
    end
    return pipe
  end
  local code, printed = ask("shell", "io.popen", script)
  local file, pipe = assert(tmpfile()), {}
  file:write(printed):seek("set")
  function pipe.read(_, ...) return file:read(...) end
  function pipe.lines(_, ...) return file:lines(...) end
  function pipe.close()
    file:close()
    return finished(code, "")
  end
  return pipe
end

local time, date = os.time, os.date
function os.time(fields) return fields and time(fields) or ask("now") end
function os.date(format, when) return date(format or "%c", when or ask("now")) end
function os.getenv(name) return ask("getenv", name) end
function os.exit() error("os.exit is not allowed in a macro", 2) end
function os.setlocale(name) return (name == nil or name == "C" or name == "") and "C" or nil end

function sandbox.joined(...)
  local texts = { ... }
  for index = 1, select("#", ...) do texts[index] = tostring(texts[index]) end
  return concat(texts, "\t")
end

return sandbox
