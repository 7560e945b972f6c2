-- The commands. Nothing else is loaded until one of them is used.

---@param name string
---@param options table
---@param run fun(coedit: table, call: table)
local function command(name, options, run)
    vim.api.nvim_create_user_command(name, function(call)
        local ok, failure = pcall(run, require("coedit"), call)
        if not ok then
            vim.notify("coedit: " .. tostring(failure), vim.log.levels.ERROR)
        end
    end, options)
end

---@return string[]
local function share_options()
    return { "--relay", "--listen", "--name" }
end

command("CoeditShare", { nargs = "*", complete = share_options }, function(coedit, call)
    coedit.share(call.fargs)
end)

command("CoeditJoin", { nargs = "*" }, function(coedit, call)
    local link, file = call.args:match("^(%S+)%s*(.*)$")
    -- A link typed at the prompt stays out of the command history, which is stored.
    link = link or vim.fn.inputsecret("Link: ")
    coedit.join(link, file and file ~= "" and vim.fn.expand(file) or nil)
end)

command("CoeditLink", { bang = true }, function(coedit, call)
    local link = coedit.link(call.bang)
    vim.fn.setreg(vim.fn.has("clipboard") == 1 and "+" or '"', link)
    vim.notify(link)
end)

command("CoeditPeers", {}, function(coedit)
    local lines = {}
    for _, peer in ipairs(coedit.peers()) do
        local place = peer.head and ", line " .. peer.head[1] + 1 or ""
        lines[#lines + 1] = peer.name .. (peer.away and " (away)" or "") .. place
    end
    vim.notify(#lines > 0 and table.concat(lines, "\n") or "coedit: nobody else is here")
end)

command("CoeditUndo", { count = 1 }, function(coedit, call)
    coedit.undo(call.count)
end)

command("CoeditRedo", { count = 1 }, function(coedit, call)
    coedit.redo(call.count)
end)

command("CoeditLeave", {}, function(coedit)
    coedit.leave()
end)
