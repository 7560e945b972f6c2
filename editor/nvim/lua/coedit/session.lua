-- One shared buffer: moves edits between it, the replica and the child.
local Child = require("coedit.child")
local cursors = require("coedit.cursors")
local Mirror = require("coedit.mirror")
local Replica = require("coedit.replica")
local take_over = require("coedit.takeover")

local api, uv = vim.api, vim.uv or vim.loop

local WAIT_MS = 30000 -- for the child to store, save or exit
local LONGEST_SLEEP_MS = 60000
local MOST_RESTARTS = 3 -- in a row, of children that each ran for less than SETTLED_MS
local SETTLED_MS = 10000

---@class coedit.Target
---@field file string|nil
---@field is_new boolean|nil The file was missing before the child started.
---@field link string|nil
---@field arguments string[] More options for coedit.

---@class coedit.Session
---@field buffer integer
---@field target coedit.Target
---@field private name string
---@field private replica coedit.Replica
---@field private child coedit.Child
---@field private mirror coedit.Mirror|nil Set once the text has arrived.
---@field private give_back fun(reload: boolean)
---@field private timer userdata
---@field private restarts integer
---@field private started_ms number
---@field private answer string|nil The child's answer to a request to save.
---@field private complaint string|nil The child's last other line, which says why if it fails.
---@field private shown table What the screen last showed of the session.
---@field private woken boolean
---@field private leaving boolean
local Session = {}
Session.__index = Session

---@type table<integer, coedit.Session>
local sessions = {}

---@param message string
---@param level integer|nil
local function tell(message, level)
    vim.notify("coedit: " .. message:gsub("^coedit: ", ""), level or vim.log.levels.WARN)
end

---@param buffer integer
---@return coedit.Session|nil
function Session.of(buffer)
    return sessions[buffer]
end

--- The value of `--name`, if that is there.
---@param arguments string[]
---@return string|nil
local function name_among(arguments)
    for index, argument in ipairs(arguments) do
        local name = argument == "--name" and arguments[index + 1]
            or argument:match("^%-%-name=(.*)")
        if name then
            return name
        end
    end
end

--- Shares the current buffer.
---@param target coedit.Target
function Session.start(target)
    local self = setmetatable({ target = target, restarts = 0, shown = {} }, Session)
    self.buffer = api.nvim_get_current_buf()
    target.is_new = target.file and not uv.fs_stat(target.file)
    if vim.g.coedit_name and not name_among(target.arguments) then
        target.arguments = vim.list_extend({ "--name", vim.g.coedit_name }, target.arguments)
    end
    local name = name_among(target.arguments) or vim.env.LOGNAME or uv.os_get_passwd().username
    self.replica = Replica.new(name, false)
    self.name = name
    local ok, failure = pcall(self.connect, self)
    if not ok then
        self.replica:free()
        error(failure, 0)
    end
    self.timer = uv.new_timer()
    self.give_back = take_over(self)
    sessions[self.buffer] = self
    self:wake()
end

---@private
function Session:connect()
    self.child = Child.start(self.target, function()
        self:wake()
    end)
    self.started_ms, self.complaint = uv.now(), nil
    self.replica:connect()
end

--- Has `turn()` run as soon as Neovim is between commands. Safe in any callback.
function Session:wake()
    if self.woken then
        return
    end
    self.woken = true
    vim.schedule(function()
        self.woken = false
        if sessions[self.buffer] == self and not self.leaving then
            self:turn()
        end
    end)
end

---@private
function Session:push()
    if self.mirror then
        local ok, failure = pcall(self.mirror.push, self.mirror)
        if not ok then
            tell(failure, vim.log.levels.ERROR)
        end
    end
end

--- Sends the user's edits and takes in everyone else's. The order matters: positions in a peer's
--- change fit the buffer only if the text has all that the buffer has.
---@private
function Session:exchange()
    self:push()
    local replica = self.replica
    local release = self.mirror and cursors.hold(replica.text, self.buffer)
    replica:receive(self.child:take_bytes())
    self.child:send(replica:step())
    if release then
        release(#self.mirror:pull() > 0)
    end
    for line in self.child.take_line, self.child do
        if line == "saved" or line:match("^not saved: ") then
            self.answer = line
        else
            self.complaint = line:gsub("^coedit: ", "")
            tell(line)
        end
    end
end

---@private
function Session:begin_editing()
    self.mirror = Mirror.new(self.buffer, self.replica.text, function()
        self:wake()
    end)
    vim.bo[self.buffer].modifiable = not self.replica.viewer
    local news = self.target.link and "joined" or "shared; :CoeditLink gives the invitation"
    tell(news, vim.log.levels.INFO)
end

--- Tells peers where the user is, and shows where they are.
---@private
function Session:show()
    local replica = self.replica
    if api.nvim_get_current_buf() == self.buffer then
        replica:select(cursors.selection(replica.text))
    end
    self.child:send(replica:step())
    vim.bo[self.buffer].modified = not replica:info().stored
    local peers = replica:peers()
    local shown = { peers, api.nvim_buf_get_changedtick(self.buffer), self:status() }
    if not vim.deep_equal(shown, self.shown) then
        cursors.draw(self.buffer, peers)
        if shown[3] ~= self.shown[3] then
            vim.cmd("redrawstatus!")
        end
        self.shown = shown
    end
end

--- Only the child knows whether its key may edit, and a viewer gives the text to viewers alone.
---@private
---@return boolean
function Session:has_wrong_role()
    return not self.mirror and not self.replica.viewer and self.replica:info().views
end

--- The replica holds every edit, so a new child can carry on from one that ended.
---@private
function Session:recover()
    local again = self.mirror ~= nil
    if self:has_wrong_role() then
        self.replica:free()
        self.replica, again = Replica.new(self.name, true), true
        self.replica:connect()
    end
    self.restarts = uv.now() - self.started_ms < SETTLED_MS and self.restarts + 1 or 1
    if not (again and self.restarts <= MOST_RESTARTS and pcall(self.connect, self)) then
        local status = self.child.status
        local cause = (status == 1 or status == 2) and self.complaint
            or self.replica:info().failure
            or "coedit exited with " .. status
        self:close(false)
        tell("no longer shared: " .. cause, vim.log.levels.ERROR)
    end
    self:wake()
end

---@private
function Session:turn()
    self:exchange()
    local info = self.replica:info()
    if self.child.status then
        return self:recover()
    elseif info.failure or self:has_wrong_role() then
        self.child:hang_up()
    elseif not self.mirror and info.live and not self.replica:is_blank() then
        self:begin_editing()
    end
    if self.mirror then
        if not cursors.is_inserting() then
            self.replica.text:end_step()
        end
        self:show()
    end
    self.timer:start(math.min(self.replica:patience(), LONGEST_SLEEP_MS), 0, function()
        self:wake()
    end)
end

--- Keeps the link going until `condition` holds, the child ends, or it takes too long.
---@private
---@param condition fun(): any
---@return boolean held
function Session:wait_until(condition)
    local child = self.child
    vim.wait(WAIT_MS, function()
        if sessions[self.buffer] ~= self then
            return true
        end
        self:exchange()
        return child.status ~= nil or not not condition()
    end, 10)
    return sessions[self.buffer] == self and not not condition()
end

--- Waits until the child has stored all that the buffer holds.
---@private
---@return boolean
function Session:settle()
    if not self.mirror then
        return false
    end
    self.mirror:touch_all()
    return self:wait_until(function()
        return self.replica:info().stored
    end)
end

--- Has the file written.
---@return string|nil failure
function Session:save()
    if not self:settle() then
        return "not saved: coedit has not stored the text"
    end
    self.answer = nil
    self.child:request_save()
    self:wait_until(function()
        return self.answer
    end)
    return self.answer ~= "saved" and (self.answer or "not saved: coedit did not answer") or nil
end

---@private
---@param saved boolean Whether the file holds what the buffer does.
---@param unloading boolean|nil
function Session:close(saved, unloading)
    sessions[self.buffer] = nil
    self.timer:close()
    if self.mirror then
        self.mirror:detach()
        vim.bo[self.buffer].modified = not saved
    end
    self.replica:free()
    cursors.draw(self.buffer, {})
    self.give_back(saved and self.target.file ~= nil and not unloading)
end

---@param unloading boolean|nil Whether the buffer is about to go.
function Session:leave(unloading)
    if self.leaving then
        return
    end
    self.leaving = true
    self:push()
    if self.mirror and not self.replica.viewer then
        self.replica:leave()
    end
    local stored = self:settle()
    self.child:hang_up()
    local clean = self:wait_until(function()
        return self.child.status == 0
    end)
    self:close(stored and clean, unloading)
end

---@param direction "undo"|"redo"
---@param count integer
function Session:travel(direction, count)
    if not self.mirror then
        return
    end
    self:push()
    for _ = 1, count do
        if not self.replica.text:travel(direction) then
            api.nvim_echo({ { "Nothing of yours to " .. direction } }, false, {})
            break
        end
        local first
        for _, change in ipairs(self.mirror:pull()) do
            first = first and first[1] < change.start[1] and first or change.start
        end
        if first then
            cursors.move(0, first)
        end
    end
    self:wake()
end

---@param away boolean
function Session:set_away(away)
    self.replica:set_away(away)
    self:wake()
end

---@return coedit.Peer[]
function Session:peers()
    return self.replica:peers()
end

---@param view_only boolean
---@return string
function Session:invitation(view_only)
    if not self.target.file then
        return not view_only and self.target.link or error("a view link needs a copy in a file", 0)
    end
    local command = { Child.program(), "--link", view_only and "--view" or nil }
    command[#command + 1] = self.target.file
    local output = vim.trim(vim.fn.system(command)):gsub("^coedit: ", "")
    return vim.v.shell_error == 0 and output:match("wss?://%S+") or error(output, 0)
end

---@return string
function Session:status()
    local info = self.replica:info()
    if not (self.mirror and info.live) then
        return self.mirror and "reconnecting" or "loading"
    end
    local others = #self.replica:peers()
    local doing = self.replica.viewer and "viewing" or "shared"
    return doing .. (others > 0 and " with " .. others or "")
end

return Session
