-- The plug-in's public functions. They act on the current buffer and raise errors as strings.
local Session = require("coedit.session")

local M = {}

---@return coedit.Session
local function current()
    return Session.of(vim.api.nvim_get_current_buf()) or error("this buffer is not shared", 0)
end

--- Writes the current buffer, as coedit starts from the file, and returns the file's path.
---@return string
local function written_file()
    if Session.of(vim.api.nvim_get_current_buf()) then
        error("this buffer is shared already", 0)
    end
    local file = vim.api.nvim_buf_get_name(0)
    if file == "" or vim.bo.buftype ~= "" then
        error("this buffer has no file; name it with :write FILE", 0)
    end
    vim.cmd("silent update")
    return file
end

--- Shares the current buffer.
---@param arguments string[]|nil Options for coedit, such as `{ "--relay", url }`.
function M.share(arguments)
    Session.start({ file = written_file(), arguments = arguments or {} })
end

--- Joins a link in a new buffer.
---@param link string
---@param file string|nil Where to keep a copy.
function M.join(link, file)
    if not link:match("^wss?://") then
        error("a link starts with ws:// or wss://", 0)
    end
    if file then
        vim.cmd("hide edit " .. vim.fn.fnameescape(file))
        file = written_file()
    else
        vim.cmd("hide enew")
        vim.bo.buftype = "nofile"
        vim.bo.swapfile = false
        vim.api.nvim_buf_set_name(0, "coedit://" .. vim.api.nvim_get_current_buf())
    end
    Session.start({ file = file, link = link, arguments = {} })
end

--- Stops sharing. The buffer keeps its text.
function M.leave()
    current():leave()
end

--- The invitation to hand to others.
---@param view_only boolean|nil
---@return string
function M.link(view_only)
    return current():invitation(view_only or false)
end

--- Reverts one's own last changes.
---@param count integer|nil
function M.undo(count)
    current():travel("undo", count or 1)
end

--- Makes undone changes again.
---@param count integer|nil
function M.redo(count)
    current():travel("redo", count or 1)
end

--- The others who are here.
---@return coedit.Peer[]
function M.peers()
    return current():peers()
end

--- A few words for the status line; empty if the buffer is not shared.
---@return string
function M.status()
    local session = Session.of(vim.api.nvim_get_current_buf())
    return session and session:status() or ""
end

return M
