-- Keeps a buffer and a text equal: the text is the buffer's lines joined by line breaks, plus a
-- final one if `eol`.
--
-- Neovim's `on_bytes` misreports some edits, so it is not used. `on_lines` only says which lines
-- to look at; what happened there is found by diff, once the command has finished.
local api = vim.api

-- Past this many changes at once, setting lines whole is quicker.
local MANY_CHANGES = 2000

---@class coedit.Mirror
---@field private buffer integer
---@field private text coedit.Text
---@field private eol boolean
---@field private lines integer How many the buffer has, going by `on_lines`.
---@field private above integer|nil Lines at the start that are untouched; nil if all are.
---@field private below integer Lines at the end that are untouched.
---@field private writing boolean
---@field private detached boolean
local Mirror = {}
Mirror.__index = Mirror

---@param text string
---@return string[]
local function split(text)
    local lines = {}
    for line in (text .. "\n"):gmatch("([^\n]*)\n") do
        lines[#lines + 1] = line
    end
    return lines
end

--- Fills the buffer from the text, and follows it from then on.
---@param buffer integer
---@param text coedit.Text
---@param on_edit fun() Called in the middle of an edit, when little is allowed.
---@return coedit.Mirror
function Mirror.new(buffer, text, on_edit)
    local self = setmetatable({ buffer = buffer, text = text, below = 0 }, Mirror)
    text:take_changes()
    self:write(self.replace_lines)
    api.nvim_buf_attach(buffer, false, {
        on_lines = function(_, _, _, first, old_end, new_end)
            if not self.detached and not self.writing then
                self:touch(first, old_end, new_end)
                on_edit()
            end
            return self.detached
        end,
    })
    return self
end

function Mirror:detach()
    self.detached = true
end

---@private
---@param first integer
---@param old_end integer
---@param new_end integer
function Mirror:touch(first, old_end, new_end)
    local below = math.max(0, self.lines - old_end)
    self.below = self.above and math.min(self.below, below) or below
    self.above = math.min(self.above or first, first)
    self.lines = self.lines + new_end - old_end
end

--- Has the next `push()` compare everything.
function Mirror:touch_all()
    self:touch(0, self.lines, self.lines)
end

--- Runs `change`, whose edits to the buffer are not the user's.
---@private
---@param change fun(self: coedit.Mirror, ...: any)
---@param ... any
function Mirror:write(change, ...)
    local options = vim.bo[self.buffer]
    local modifiable, readonly = options.modifiable, options.readonly
    self.writing, options.modifiable, options.readonly = true, true, false
    local ok, failure = pcall(change, self, ...)
    if not ok then -- A buffer left half changed would be taken for the user's edit.
        self:replace_lines()
    end
    local length = self.text:length()
    if length == (self.eol and 1 or 0) then -- To Neovim, no line and one empty line differ.
        api.nvim_buf_set_lines(self.buffer, 0, -1, true, self.eol and { "" } or {})
    end
    self.writing, options.modifiable, options.readonly = false, modifiable, readonly
    self.lines, self.above = api.nvim_buf_line_count(self.buffer), nil
    options.endofline = self.eol or length == 0
    if not ok then
        error(failure, 0)
    end
end

--- Sets the lines from the first that differs from the text to the last.
---@private
function Mirror:replace_lines()
    local old = api.nvim_buf_get_lines(self.buffer, 0, -1, true)
    local new = split(self.text:slice(0, self.text:length()))
    self.eol = #new > 1 and new[#new] == ""
    if self.eol then
        new[#new] = nil
    end
    local first, old_end, new_end = 0, #old, #new
    while first < math.min(old_end, new_end) and old[first + 1] == new[first + 1] do
        first = first + 1
    end
    while first < math.min(old_end, new_end) and old[old_end] == new[new_end] do
        old_end, new_end = old_end - 1, new_end - 1
    end
    if first < math.max(old_end, new_end) then
        local lines = vim.list_slice(new, first + 1, new_end)
        api.nvim_buf_set_lines(self.buffer, first, old_end, true, lines)
    end
end

---@private
---@param changes coedit.Change[]
function Mirror:replay(changes)
    local buffer, reached_end = self.buffer, false
    for _, change in ipairs(changes) do
        local start, old_end = change.start, change.old_end
        if old_end[1] == api.nvim_buf_line_count(buffer) then
            -- It reaches past the final line break, to a line that Neovim does not show.
            api.nvim_buf_set_lines(buffer, -1, -1, true, { "" })
            self.eol = false
        end
        reached_end = reached_end or old_end[1] == api.nvim_buf_line_count(buffer) - 1
        -- Given several lines, Neovim 0.7 reads freed memory if the first is the one that it
        -- changed last. Looking at another line makes it put that one away.
        api.nvim_buf_get_lines(buffer, old_end[1], old_end[1] + 1, true)
        local lines = split(change.inserted)
        api.nvim_buf_set_text(buffer, start[1], start[2], old_end[1], old_end[2], lines)
    end
    local last = api.nvim_buf_line_count(buffer) - 1
    if reached_end and not self.eol and last > 0 then
        self.eol = api.nvim_buf_get_lines(buffer, last, -1, true)[1] == ""
        if self.eol then
            api.nvim_buf_set_lines(buffer, last, -1, true, {})
        end
    end
end

--- Brings the text's changes into the buffer, which must have been pushed before they were made.
---@return coedit.Change[]
function Mirror:pull()
    local changes = self.text:take_changes()
    if #changes > 0 then
        self:write(#changes > MANY_CHANGES and self.replace_lines or self.replay, changes)
    end
    return changes
end

--- Whether the buffer has no line at all, which Neovim shows as one empty line.
---@private
---@return boolean
function Mirror:is_emptied()
    return api.nvim_buf_line_count(self.buffer) == 1
        and api.nvim_buf_get_offset(self.buffer, 1) <= 1
        and api.nvim_buf_call(self.buffer, vim.fn.wordcount).bytes == 0
end

--- The cursor as an offset into `lines`, which start at row `first`.
---@private
---@param lines string[]
---@param first integer
---@return integer|nil
function Mirror:cursor_in(lines, first)
    local row, offset = unpack(api.nvim_win_get_cursor(0))
    if api.nvim_get_current_buf() ~= self.buffer or not lines[row - first] then
        return nil
    end
    for index = 1, row - first - 1 do
        offset = offset + #lines[index] + 1
    end
    return offset
end

--- Brings the user's edits into the text. If they are refused, it takes them back and raises why.
function Mirror:push()
    if not self.above then
        return
    end
    local text, count = self.text, api.nvim_buf_line_count(self.buffer)
    local old_count = text:line_count() - (self.eol and 1 or 0)
    local above, below = self.above, self.below
    if self.lines ~= count or above + below > math.min(count, old_count) then
        above, below = 0, 0 -- The reports do not add up, as when the last line is deleted.
    end
    if self:is_emptied() then
        self.eol, below = false, 0
    elseif text:length() == 0 then
        self.eol, below = true, 0
    end
    if below == 0 then
        above = math.min(above, count - 1, old_count - 1)
    end
    self.lines, self.above = count, nil

    local lines = api.nvim_buf_get_lines(self.buffer, above, count - below, true)
    local new = table.concat(lines, "\n")
    if #lines > 0 and (below > 0 or self.eol) then
        new = new .. "\n"
    end
    local to = below > 0 and text:position(old_count - below, 0) or text:length()
    local cursor = self:cursor_in(lines, above)
    local ok, failure = pcall(text.assign, text, text:position(above, 0), to, new, cursor)
    if not ok then
        self:write(self.replace_lines)
        error("the change was taken back: " .. failure, 0)
    end
    vim.bo[self.buffer].endofline = self.eol or text:length() == 0
end

return Mirror
