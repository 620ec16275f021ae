-- rpm's additions to Lua: `print`, `macros`, `rpm` and `posix`. Returns the entry points.

local sandbox = ...
local ask, joined, xpcall = sandbox.ask, sandbox.joined, sandbox.xpcall
local concat, unpack, load, tostring, type = table.concat, table.unpack, load, tostring, type
local printed

function print(...) printed[#printed + 1] = joined(...) end

local function text(value, name)
  if type(value) == "string" or type(value) == "number" then return tostring(value) end
  error(("bad argument to '%s' (string expected, got %s)"):format(name, type(value)), 3)
end

local function texts(list, name)
  local checked = {}
  for index = 1, #list do checked[index] = text(list[index], name) end
  return unpack(checked)
end

macros = setmetatable({}, {
  __index = function(_, name)
    local is_defined, is_parametric = ask("isdefined", name)
    if not is_defined then return nil end
    if not is_parametric then return ask("reference", name) end
    return function(arguments)
      if type(arguments) ~= "table" then arguments = ask("words", text(arguments, name)) end
      return ask("call", name, texts(arguments, name))
    end
  end,
  __newindex = function(_, name, body)
    if body == nil then return ask("undefine", name) end
    ask("assign", name, text(body, name))
  end,
})

rpm = {}
for _, name in ipairs { "expand", "define", "undefine", "isdefined" } do
  rpm[name] = function(argument) return ask(name, text(argument, name)) end
end

function rpm.load(file) return ask("load", text(file, "load")) and 0 or -1 end
function rpm.splitargs(line) return ask("split", text(line, "splitargs")) end
function rpm.unsplitargs(list) return ask("quote", texts(list, "unsplitargs")) end
function rpm.b64decode(encoded) return ask("b64decode", (text(encoded, "b64decode"):gsub("%s", ""))) end

function rpm.b64encode(plain, width)
  local encoded, lines = ask("b64encode", text(plain, "b64encode")), {}
  width = (width == nil or width < 0) and 64 or width // 4 * 4
  if width == 0 then return encoded end
  for at = 1, #encoded, width do lines[#lines + 1] = encoded:sub(at, at + width - 1) .. "\n" end
  return concat(lines)
end

function rpm.glob(pattern)
  local found = ask("glob", text(pattern, "glob"))
  return #found > 0 and found or { pattern }
end

function rpm.open(name, mode)
  local file, failure = io.open(name, (mode or "r"):match("^[^.]*"):gsub("[^rwa+]", "") .. "b")
  if not file then return nil, failure end
  return {
    read = function(_, length) return file:read(length or "a") or "" end,
    write = function(_, bytes, length) return file:write(bytes:sub(1, length)) and (length or #bytes) end,
    seek = function(_, from, offset) return file:seek(from, offset) end,
    flush = function() return file:flush() end,
    close = function() return file:close() end,
  }
end

-- Versions.

local function version_text(value)
  value = text(value, "ver")
  if value == "" then error("invalid version", 3) end
  return value
end

function rpm.vercmp(left, right) return ask("vercmp", version_text(left), version_text(right)) end

local version = {}
function version.__tostring(self)
  return (self.e and self.e .. ":" or "") .. self.v .. (self.r and "-" .. self.r or "")
end
local function order(left, right) return rpm.vercmp(tostring(left), tostring(right)) end
function version.__eq(left, right) return order(left, right) == 0 end
function version.__lt(left, right) return order(left, right) < 0 end
function version.__le(left, right) return order(left, right) <= 0 end

function rpm.ver(...)
  local e, v, r = ...
  if select("#", ...) == 1 then e, v, r = ask("version", version_text(e)) end
  return setmetatable({ e = e and tostring(e), v = version_text(v), r = r and tostring(r) }, version)
end

-- Hooks.

local hooks = {}
function rpm.register(name, hook)
  hooks[name] = hooks[name] or {}
  table.insert(hooks[name], hook)
  return hook
end

function rpm.unregister(name, hook)
  for index, known in ipairs(hooks[name] or {}) do
    if known == hook then return (table.remove(hooks[name], index)) end
  end
end

function rpm.call(name, ...)
  for _, hook in ipairs(hooks[name] or {}) do hook { ... } end
end

-- Processes.

local function spawn(what, destination, ...)
  local code, output = ask("spawn", what, ...)
  if destination then assert(io.open(destination, "ab")):write(output):close() else io.stdout:write(output) end
  if code ~= 0 then return nil, "exit code", code end
  return 0
end

function rpm.execute(...) return spawn("rpm.execute", nil, ...) end

function rpm.spawn(command, streams)
  streams = streams or {}
  if not (streams.stdin or streams.stderr) then return spawn("rpm.spawn", streams.stdout, unpack(command)) end
  local script = "i=$1 e=$2; shift 2; exec \"$@\" <\"$i\"" .. (streams.stderr and " 2>>\"$e\"" or "")
  local stdin, stderr = streams.stdin or "/dev/null", streams.stderr or ""
  return spawn("rpm.spawn", streams.stdout, "sh", "-c", script, "sh", stdin, stderr, unpack(command))
end

posix = {}
for name, command in pairs {
  mkdir = { "mkdir" }, rmdir = { "rmdir" }, unlink = { "unlink" }, mkfifo = { "mkfifo" },
  link = { "ln" }, symlink = { "ln", "-s" }, sleep = { "sleep" },
} do
  posix[name] = function(...)
    local words = { unpack(command) }
    table.move({ "--", ... }, 1, select("#", ...) + 1, #words + 1, words)
    return spawn("posix." .. name, nil, unpack(words))
  end
end

function posix.chmod(file, mode) return spawn("posix.chmod", nil, "chmod", "--", mode, file) end
function posix.exec(...) return spawn("posix.exec", nil, ...) end
function posix.getcwd() return ask("absolute", "") end

function posix.readlink(file) return ask("readlink", text(file, "readlink")) end

function posix.uname(format)
  return (text(format or "%s %n %r %v %m", "uname"):gsub("%%(.?)", function(letter)
    return letter == "%" and letter or ask("uname", letter)
      or error(("bad argument #1 to 'uname' (unknown format option '%s')"):format(letter), 0)
  end))
end

function posix.unsetenv(name)
  ask("unsetenv", name)
  return 0
end

function posix.setenv(name, value, overwrites)
  if overwrites ~= false or not os.getenv(name) then ask("setenv", name, value) end
  return 0
end

function posix.putenv(assignment)
  local name, value = assignment:match("^([^=]*)=(.*)$")
  return name and posix.setenv(name, value) or posix.unsetenv(assignment)
end

function posix.getenv(name)
  if name then return os.getenv(name) end
  local all = {}
  for _, each in ipairs(ask("variables")) do all[each] = os.getenv(each) end
  return all
end

function posix.stat(file, field)
  local kind, size, mtime, bits = ask("stat", file)
  if not kind then return nil, size, 2 end
  local mode = ("rwxrwxrwx"):gsub("()(.)", function(at, letter) return bits >> 9 - at & 1 == 1 and letter or "-" end)
  local fields = { type = kind, size = size, mtime = mtime, mode = mode, _mode = bits }
  if field then return fields[field] end
  return fields
end

function posix.access(file, wanted)
  local mode, failure = posix.stat(file, "mode")
  if not mode then return nil, failure, 2 end
  for letter in (wanted or ""):gmatch("[rwx]") do
    if not mode:find(letter) then return nil, file .. ": Permission denied", 13 end
  end
  return 0
end

function posix.dir(folder)
  local names, failure = ask("list", folder or ".")
  if not names then return nil, failure, 2 end
  return table.move(names, 1, #names, 3, { ".", ".." })
end

function posix.files(folder)
  local names, failure = posix.dir(folder)
  if not names then return nil, failure, 2 end
  local index = 0
  return function()
    index = index + 1
    return names[index]
  end
end

package.loaded.rpm, package.loaded.posix = rpm, posix

-- Entry points. Each gives how it ended, as a number of `Ending`, and its text or a message.

local DONE <const>, FAILED <const>, OUT_OF_STACK <const>, OUT_OF_MEMORY <const> = 0, 1, 2, 3

local function entry(body)
  return function(host, ...)
    local outer_host, outer_printed = sandbox.host, printed
    sandbox.host, printed = host, {}
    local ending
    local function classify(failure)
      ending = sandbox.has_overflowed(failure) and OUT_OF_STACK or FAILED
      return failure
    end
    local is_done, result = xpcall(body, classify, ...)
    sandbox.host, printed = outer_host, outer_printed
    if is_done then return DONE, tostring(result) end
    -- Lua skips the handler when it has no memory, or no stack left to run one.
    return ending or result == sandbox.NO_MEMORY and OUT_OF_MEMORY or OUT_OF_STACK, tostring(result)
  end
end

local function print_returned(...)
  if select("#", ...) > 0 then printed[#printed + 1] = joined(...) end
  return concat(printed)
end

local function compiled(code, name)
  local chunk, failure = load(code, "=" .. name)
  return chunk or error(failure, 0)
end

return {
  run = entry(function(code, name, options, operands)
    return print_returned(compiled("local opt, arg = ...; " .. code, name)(options, operands))
  end),
  call = entry(function(name, ...)
    local result = compiled("return (" .. name .. "(...))", name)(...)
    return result == true and "1" or result or ""
  end),
}
