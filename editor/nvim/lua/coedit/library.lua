-- Loads liblist, and turns its statuses into Lua errors.
local ffi = require("ffi")

ffi.cdef(require("coedit.declarations"))

local FILE_NAME = ffi.os == "OSX" and "liblist.0.dylib" or "liblist.so.0"

--- The library that was built or installed with coedit, or else the system's.
---@return string
local function locate()
    if vim.g.coedit_library then
        return vim.fn.expand(vim.g.coedit_library)
    end
    local program = vim.fn.resolve(vim.fn.exepath(require("coedit.child").program()))
    for _, folder in ipairs({ "lib", "lib64" }) do
        local path = table.concat({ vim.fn.fnamemodify(program, ":h:h"), folder, FILE_NAME }, "/")
        if program ~= "" and vim.fn.filereadable(path) == 1 then
            return path
        end
    end
    return FILE_NAME
end

---@type ffi.namespace*|nil
local loaded

local M = {}

--- Loads it on first use, so that a wrong setting can be corrected and tried again.
---@return ffi.namespace*
function M.load()
    if not loaded then
        local ok, result = pcall(ffi.load, locate())
        if not ok then
            error("cannot load liblist; install it or set g:coedit_library (" .. result .. ")", 0)
        end
        loaded = result
    end
    return loaded
end

--- Raises the message of any status but LL_OK.
---@param status ffi.cdata*
function M.check(status)
    if status ~= loaded.LL_OK then
        error(ffi.string(loaded.ll_status_message(status)), 0)
    end
end

--- A zeroed struct of a kind that begins with its size.
---@param name string
---@return ffi.cdata*
function M.sized(name)
    return ffi.new(name, { ffi.sizeof(name) })
end

--- Calls a function whose last parameter receives its result.
---@param result_type string
---@param call ffi.cdata*
---@param ... any The other arguments.
---@return any
function M.result(result_type, call, ...)
    local arguments, last = { ... }, select("#", ...) + 1
    local result = ffi.new(result_type .. "[1]")
    arguments[last] = result
    M.check(call(unpack(arguments, 1, last)))
    return result[0]
end

return M
