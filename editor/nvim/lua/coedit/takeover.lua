-- The options, keys and autocommands that a buffer has while it is shared.
local api = vim.api
local cursors = require("coedit.cursors")

local OPTIONS = {
    undolevels = -1, -- Neovim's own undo would revert what others typed.
    autoread = false, -- The file lags behind the buffer, so reloading it would undo edits.
    bufhidden = "hide",
    fixendofline = false,
    modifiable = false, -- Until the text has arrived.
}
local KEYS = { u = "undo", U = "undo", ["g-"] = "undo", ["<C-R>"] = "redo", ["g+"] = "redo" }

--- Handles `:write`. Only coedit writes the shared file: were Neovim to, coedit would take edits
--- that it already has for new ones.
---@param session coedit.Session
---@param path string
local function write(session, path)
    if vim.fn.resolve(path) ~= vim.fn.resolve(session.target.file) then
        local bang = vim.v.cmdbang == 1 and "!" or ""
        vim.cmd(("noautocmd write%s %s %s"):format(bang, vim.v.cmdarg, vim.fn.fnameescape(path)))
        return
    end
    vim.cmd("silent doautocmd <nomodeline> BufWritePre")
    local failure = session:save()
    vim.bo.modified = failure ~= nil
    if failure then
        vim.notify("coedit: " .. failure, vim.log.levels.ERROR)
        return
    end
    api.nvim_echo({ { ('"%s" written'):format(vim.fn.expand("%:~:.")) } }, false, {})
    vim.cmd("silent doautocmd <nomodeline> BufWritePost")
end

---@param session coedit.Session
---@return integer group
local function listen(session)
    local group = api.nvim_create_augroup("coedit_" .. session.buffer, {})
    ---@param events string|string[]
    ---@param buffer integer|nil
    ---@param handle fun(event: table)
    local function on(events, buffer, handle)
        local options = { group = group, buffer = buffer, callback = handle, nested = true }
        api.nvim_create_autocmd(events, options)
    end
    on({ "CursorMoved", "CursorMovedI", "ModeChanged", "BufEnter" }, nil, function()
        if api.nvim_get_current_buf() == session.buffer then
            session:wake()
        end
    end)
    on({ "FocusLost", "FocusGained" }, nil, function(event)
        session:set_away(event.event == "FocusLost")
    end)
    on("ColorScheme", nil, cursors.define_highlights)
    on("VimLeavePre", nil, function()
        session:leave(true)
    end)
    on("BufUnload", session.buffer, function()
        session:leave(true)
    end)
    if session.target.file then
        on("FileChangedShell", session.buffer, function()
            vim.v.fcs_choice = ""
        end)
        on("BufWriteCmd", session.buffer, function(event)
            write(session, event.match)
        end)
    end
    return group
end

--- Neovim will not write a new buffer over a file that has appeared since, and warns of that file.
--- Here coedit is about to create it. Only a write ends the buffer's being new, so feign one.
---@param buffer integer
local function expect_file(buffer)
    local feint = api.nvim_create_autocmd("BufWriteCmd", { buffer = buffer, command = ":" })
    vim.cmd("silent! write!")
    api.nvim_del_autocmd(feint)
end

--- Takes over the current buffer, and returns a function that gives it back.
---@param session coedit.Session
---@return fun(reload: boolean)
return function(session)
    local buffer, restore = session.buffer, {}
    if session.target.is_new then
        expect_file(buffer)
    end
    for name, value in pairs(OPTIONS) do
        -- As a command, this keeps "use the global value" apart from that value.
        local old = api.nvim_eval("&l:" .. name)
        restore[#restore + 1] = ("let &l:%s = %s"):format(name, vim.fn.string(old))
        vim.bo[buffer][name] = value
    end
    for key, direction in pairs(KEYS) do
        local command = ("<Cmd>lua require('coedit').%s(vim.v.count1)<CR>"):format(direction)
        api.nvim_buf_set_keymap(buffer, "n", key, command, { noremap = true })
    end
    cursors.define_highlights()
    local group = listen(session)

    return function(reload)
        api.nvim_del_augroup_by_id(group)
        for key in pairs(KEYS) do
            pcall(api.nvim_buf_del_keymap, buffer, "n", key)
        end
        api.nvim_buf_call(buffer, function()
            if reload then -- Or the next :write would ask about coedit's changes to the file.
                local view = vim.fn.winsaveview()
                vim.cmd("silent keepjumps edit")
                vim.fn.winrestview(view)
            end
            vim.cmd(table.concat(restore, "\n"))
        end)
    end
end
