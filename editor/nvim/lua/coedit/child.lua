-- A `coedit --pipe` process, which owns the network, the stored state and the file.
local uv = vim.uv or vim.loop

---@class coedit.Child
---@field status integer|nil Set once it has ended and all that it said is read.
---@field private process userdata
---@field private stdin userdata
---@field private received string[]
---@field private said string
local Child = {}
Child.__index = Child

---@return string
function Child.program()
    return vim.fn.expand(vim.g.coedit_command or "coedit")
end

---@param link string|nil
---@return string[]
local function environment(link)
    local variables = vim.fn.environ()
    variables.COEDIT_LINK = link -- Other users can read a command line.
    local list = {}
    for name, value in pairs(variables) do
        list[#list + 1] = name .. "=" .. value
    end
    return list
end

---@param target coedit.Target
---@param on_news fun() Called when there is something to take, or it has ended.
---@return coedit.Child
function Child.start(target, on_news)
    local self = setmetatable({ stdin = uv.new_pipe(), received = {}, said = "" }, Child)
    local stdout, stderr = uv.new_pipe(), uv.new_pipe()
    local arguments = vim.list_extend({ "--pipe", "--patient" }, target.arguments)
    arguments[#arguments + 1] = target.link and "-"
    arguments[#arguments + 1] = target.file

    local open, status = 3, nil
    ---@param handle userdata
    local function close(handle)
        handle:close()
        open = open - 1
        self.status = open == 0 and status or nil
    end
    local failure
    self.process, failure = uv.spawn(Child.program(), {
        args = arguments,
        env = environment(target.link),
        stdio = { self.stdin, stdout, stderr },
        detached = true, -- CTRL-C and CTRL-Z are for Neovim. The end of its input stops it.
    }, function(code, signal)
        status = signal ~= 0 and 128 + signal or code
        close(self.process)
        self:hang_up()
        on_news()
    end)
    if not self.process then
        self.stdin:close()
        stdout:close()
        stderr:close()
        local message = "cannot run %s; install it or set g:coedit_command (%s)"
        error(message:format(Child.program(), failure), 0)
    end
    stdout:read_start(function(_, bytes)
        self.received[#self.received + 1] = bytes
        if not bytes then
            close(stdout)
        end
        on_news()
    end)
    stderr:read_start(function(_, bytes)
        self.said = self.said .. (bytes or "")
        if not bytes then
            close(stderr)
        end
        on_news()
    end)
    return self
end

--- The bytes of the protocol that have arrived.
---@return string
function Child:take_bytes()
    local bytes = table.concat(self.received)
    self.received = {}
    return bytes
end

--- The next line of its standard error.
---@return string|nil
function Child:take_line()
    local line, rest = self.said:match("^([^\n]*)\n(.*)$")
    self.said = rest or self.said
    return line
end

---@param bytes string
function Child:send(bytes)
    if #bytes > 0 and self.stdin then
        self.stdin:write(bytes)
    end
end

--- Asks it to write the file now. It answers with a line.
function Child:request_save()
    if not self.process:is_closing() then
        self.process:kill("sigusr1")
    end
end

--- Ends its input after all that was sent. It then stores, writes the file and exits.
function Child:hang_up()
    local stdin = self.stdin
    self.stdin = nil
    local function close()
        stdin:close()
    end
    if stdin and not stdin:shutdown(close) then
        close()
    end
end

return Child
