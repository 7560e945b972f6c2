-- A liblist text with its undo history, in bytes and in Neovim's (row, column) pairs from 0.
local ffi = require("ffi")
local library = require("coedit.library")

local check, result = library.check, library.result

-- Compiled Lua must not call C that calls back.
jit.off(true, true)

---@alias coedit.Point integer[]

---@class coedit.Change
---@field start coedit.Point
---@field old_end coedit.Point
---@field inserted string

---@class coedit.Text
---@field handle ffi.cdata*
---@field private ll ffi.namespace*
---@field private history ffi.cdata*
---@field private observer ffi.cb*
---@field private changes coedit.Change[]
local Text = {}
Text.__index = Text

---@param point ffi.cdata*
---@return coedit.Point
local function to_pair(point)
    return { tonumber(point.line), tonumber(point.column) }
end

---@param doc ffi.cdata*
---@param name string
---@return coedit.Text
function Text.new(doc, name)
    local ll = library.load()
    local self = setmetatable({ ll = ll, changes = {} }, Text)
    self.handle = result("ll_text *", ll.ll_doc_text, doc, name)
    self.history = result("ll_undo *", ll.ll_undo_new, self.handle, nil)
    self.observer = ffi.cast("ll_change_fn", function(_, change)
        if change.origin ~= ll.LL_ORIGIN_LOCAL then
            self.changes[#self.changes + 1] = {
                start = to_pair(change.start),
                old_end = to_pair(change.old_end),
                inserted = change.len > 0 and ffi.string(change.utf8, change.len) or "",
            }
        end
    end)
    check(ll.ll_text_observe(self.handle, ll.LL_BYTES, self.observer, nil))
    return self
end

function Text:free()
    self.ll.ll_undo_free(self.history)
    check(self.ll.ll_text_unobserve(self.handle, self.observer, nil))
    self.observer:free()
end

--- What peers and undo have changed since the last call, in order.
---@return coedit.Change[]
function Text:take_changes()
    local changes = self.changes
    self.changes = {}
    return changes
end

---@return integer
function Text:length()
    return tonumber(self.ll.ll_text_length(self.handle, self.ll.LL_BYTES))
end

---@return integer
function Text:line_count()
    return tonumber(self.ll.ll_text_line_count(self.handle))
end

---@param from integer
---@param to integer
---@return string
function Text:slice(from, to)
    local buffer = ffi.new("ll_buffer")
    check(self.ll.ll_text_slice(self.handle, self.ll.LL_BYTES, from, to - from, buffer))
    local bytes = ffi.string(buffer.data, buffer.len)
    self.ll.ll_buffer_free(buffer)
    return bytes
end

--- The position at or just before a row and column, which may lie outside the text.
---@param row integer
---@param column integer
---@return integer
function Text:position(row, column)
    if row >= self:line_count() then
        return self:length()
    end
    local ll, start, length = self.ll, ffi.new("size_t[1]"), ffi.new("size_t[1]")
    check(ll.ll_text_line(self.handle, ll.LL_BYTES, row, start, length))
    return tonumber(start[0]) + math.min(column, tonumber(length[0]))
end

---@param position integer
---@return coedit.Point
function Text:point(position)
    local point = ffi.new("ll_point")
    check(self.ll.ll_text_point(self.handle, self.ll.LL_BYTES, position, point))
    return to_pair(point)
end

--- Typing `a` beside an `a` could have happened on either side; the cursor tells which.
---@param edit ffi.cdata* The only difference between `old` and `new`.
---@param old string
---@param new string
---@param cursor integer An offset into `new`.
local function move_to_cursor(edit, old, new, cursor)
    local removed, inserted = tonumber(edit.count), tonumber(edit.len)
    local at = cursor - inserted
    if
        (removed == 0 or inserted == 0)
        and at >= 0
        and at + removed <= #old
        and old:sub(1, at) == new:sub(1, at)
        and old:sub(at + removed + 1) == new:sub(cursor + 1)
    then
        edit.pos, edit.utf8 = at, ffi.cast("const char *", new) + at
    end
end

--- Makes a range equal to `new` by the edits that lie between them.
---@param from integer
---@param to integer
---@param new string
---@param cursor integer|nil Where the cursor is, counted from `from`.
function Text:assign(from, to, new, cursor)
    local ll, old = self.ll, self:slice(from, to)
    local edits = ffi.new("ll_edits")
    local status = ll.ll_diff(old, #old, new, #new, edits)
    if edits.count == 1 and cursor then
        move_to_cursor(edits.items[0], old, new, cursor)
    end
    for i = 0, tonumber(edits.count) - 1 do
        edits.items[i].pos = edits.items[i].pos + from
    end
    if edits.count > 0 then
        status = ll.ll_text_edit(self.handle, ll.LL_BYTES, edits.items, edits.count)
    end
    ll.ll_edits_free(edits)
    check(status)
end

--- Follows a position through edits. Call the result once, to learn where it went.
---@param position integer
---@param side "left"|"right" The neighbour that it stays with.
---@return fun(): coedit.Point
function Text:follow(position, side)
    local ll = self.ll
    local stays = side == "left" and ll.LL_SIDE_LEFT or ll.LL_SIDE_RIGHT
    local mark = result("ll_mark *", ll.ll_mark_new, self.handle, ll.LL_BYTES, position, stays)
    return function()
        local now = ll.ll_mark_position(mark, ll.LL_BYTES)
        ll.ll_mark_free(mark)
        return self:point(now)
    end
end

function Text:end_step()
    self.ll.ll_undo_end_step(self.history)
end

---@param direction "undo"|"redo"
---@return boolean moved
function Text:travel(direction)
    local step = direction == "undo" and self.ll.ll_undo_undo or self.ll.ll_undo_redo
    local status = step(self.history)
    if status == self.ll.LL_ERR_NOT_FOUND then
        return false
    end
    check(status)
    return true
end

return Text
