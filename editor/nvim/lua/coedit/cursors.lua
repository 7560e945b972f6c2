-- The user's cursor and view, and peers' cursors.
local api = vim.api

local NAMESPACE = api.nvim_create_namespace("coedit")
local COLOURS = {
    { "#d7005f", 1 },
    { "#008700", 2 },
    { "#005fd7", 4 },
    { "#af5f00", 3 },
    { "#8700af", 5 },
    { "#008787", 6 },
}

local M = {}

function M.define_highlights()
    for index, colour in ipairs(COLOURS) do
        local cursor = "highlight default CoeditPeer%d guifg=White guibg=%s ctermfg=15 ctermbg=%d"
        vim.cmd(cursor:format(index, colour[1], colour[2]))
    end
    vim.cmd("highlight default link CoeditSelection Visual")
end

---@return boolean
function M.is_inserting()
    return api.nvim_get_mode().mode:match("^[iR]") ~= nil
end

--- "v", "V" or CTRL-V, in Select mode too; or nil.
---@return string|nil
local function visual_kind()
    local kinds = { v = "v", V = "V", ["\22"] = "\22", s = "v", S = "V", ["\19"] = "\22" }
    return kinds[api.nvim_get_mode().mode:sub(1, 1)]
end

--- The position of a mark such as "." in the current window.
---@param text coedit.Text
---@param mark string
---@return integer
local function position_of(text, mark)
    return text:position(vim.fn.line(mark) - 1, vim.fn.col(mark) - 1)
end

--- The current window's selection. A block is given by its corners.
---@param text coedit.Text
---@return integer anchor
---@return integer head
function M.selection(text)
    local kind, anchor, head = visual_kind(), position_of(text, "v"), position_of(text, ".")
    if not kind then
        return head, head
    end
    local first, last = anchor <= head and "v" or ".", anchor <= head and "." or "v"
    local from, to = position_of(text, first), position_of(text, last)
    if kind == "V" then
        from = text:position(vim.fn.line(first) - 1, 0)
        to = text:position(vim.fn.line(last) - 1, math.huge)
    elseif vim.o.selection ~= "exclusive" then
        local rest = text:slice(to, text:position(vim.fn.line(last) - 1, math.huge))
        to = to + #(rest:match("^.[\128-\191]*") or "")
    end
    if anchor <= head then
        return from, to
    end
    return to, from
end

--- Moves a point past the final line break back to the last line that the buffer has.
---@param buffer integer
---@param point coedit.Point
---@return integer row
---@return integer column
local function in_buffer(buffer, point)
    local last = api.nvim_buf_line_count(buffer) - 1
    if point[1] <= last then
        return point[1], point[2]
    end
    return last, #api.nvim_buf_get_lines(buffer, last, -1, true)[1]
end

---@param window integer
---@param point coedit.Point
function M.move(window, point)
    local row, column = in_buffer(api.nvim_win_get_buf(window), point)
    local now = api.nvim_win_get_cursor(window)
    if now[1] ~= row + 1 or now[2] ~= column then -- Setting it forgets the column to return to.
        api.nvim_win_set_cursor(window, { row + 1, column })
    end
end

---@param text coedit.Text
---@param window integer
---@return fun(changed: boolean)
local function hold_window(text, window)
    local active = window == api.nvim_get_current_win()
    local row, column = unpack(api.nvim_win_get_cursor(window))
    -- While typing, stay with what was typed; otherwise with the character under the cursor.
    local side = active and M.is_inserting() and "left" or "right"
    local cursor = text:follow(text:position(row - 1, column), side)
    local anchor = active and visual_kind() and text:follow(position_of(text, "v"), "right")
    -- Neovim keeps the view of other windows by itself.
    local top_line = active and vim.fn.winsaveview().topline
    local top = active
        and text:follow(text:position(top_line - 1, 0), top_line > 1 and "right" or "left")
    return function(changed)
        local at, anchor_at, top_at = cursor(), anchor and anchor(), top and top()
        if not changed then
            return
        end
        if anchor_at and api.nvim_get_mode().mode:match("^[vV\22]") then
            vim.cmd("normal! o")
            M.move(window, anchor_at)
            vim.cmd("normal! o")
        end
        M.move(window, at)
        if top_at then
            vim.fn.winrestview({ topline = top_at[1] + 1 })
        end
    end
end

--- Keeps cursors, the selection and the view on their text. Call the result after the buffer
--- has caught up with the text.
---@param text coedit.Text
---@param buffer integer
---@return fun(changed: boolean)
function M.hold(text, buffer)
    local releases = {}
    for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
        releases[#releases + 1] = hold_window(text, window)
    end
    return function(changed)
        for _, release in ipairs(releases) do
            release(changed)
        end
    end
end

--- The same name has the same colour in every session.
---@param name string
---@return string
local function highlight_for(name)
    local sum = 0
    for index = 1, #name do
        sum = (sum * 31 + name:byte(index)) % 65521
    end
    return "CoeditPeer" .. sum % #COLOURS + 1
end

---@param buffer integer
---@param peer coedit.Peer
local function draw_peer(buffer, peer)
    local row, column = in_buffer(buffer, peer.head)
    local anchor_row, anchor_column = in_buffer(buffer, peer.anchor)
    if anchor_row ~= row or anchor_column ~= column then
        local from, to = { anchor_row, anchor_column }, { row, column }
        if row < anchor_row or (row == anchor_row and column < anchor_column) then
            from, to = to, from
        end
        local selection = { end_row = to[1], end_col = to[2], hl_group = "CoeditSelection" }
        api.nvim_buf_set_extmark(buffer, NAMESPACE, from[1], from[2], selection)
    end
    local highlight = highlight_for(peer.name)
    local line = api.nvim_buf_get_lines(buffer, row, row + 1, true)[1]
    local character = line:match("^.[\128-\191]*", column + 1)
    local label = " " .. peer.name .. (peer.away and " (away) " or " ")
    api.nvim_buf_set_extmark(buffer, NAMESPACE, row, column, {
        end_col = column + #(character or ""),
        hl_group = highlight,
        priority = 5000,
        virt_text = { { label, highlight } },
        -- At the end of a line there is no character to colour, so the label marks the place.
        virt_text_pos = character and "eol" or "overlay",
    })
end

---@param buffer integer
---@param peers coedit.Peer[]
function M.draw(buffer, peers)
    api.nvim_buf_clear_namespace(buffer, NAMESPACE, 0, -1)
    for _, peer in ipairs(peers) do
        if peer.head then
            draw_peer(buffer, peer)
        end
    end
end

return M
