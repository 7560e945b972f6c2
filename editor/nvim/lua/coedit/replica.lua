-- Neovim's own replica of the document, and its one link. It does no I/O.
local ffi = require("ffi")
local library = require("coedit.library")
local Text = require("coedit.text")

local check, result, sized = library.check, library.result, library.sized

-- Compiled Lua must not call C that calls back.
jit.off(true, true)

---@class coedit.Peer
---@field name string Safe to show.
---@field away boolean
---@field anchor coedit.Point|nil The fixed end of its selection.
---@field head coedit.Point|nil Its cursor.

---@class coedit.LinkInfo
---@field live boolean
---@field stored boolean
---@field views boolean Whether the peer is a viewer.
---@field failure string|nil Why it closed.

---@class coedit.Replica
---@field text coedit.Text
---@field viewer boolean
---@field private ll ffi.namespace*
---@field private doc ffi.cdata*
---@field private sync ffi.cdata*
---@field private link ffi.cdata*|nil
local Replica = {}
Replica.__index = Replica

---@return number
local function now_ms()
    local seconds, microseconds = (vim.uv or vim.loop).gettimeofday()
    return seconds * 1000 + math.floor(microseconds / 1000)
end

---@param name string
---@param viewer boolean
---@return coedit.Replica
function Replica.new(name, viewer)
    local ll = library.load()
    local self = setmetatable({ ll = ll, viewer = viewer }, Replica)
    self.doc = result("ll_doc *", ll.ll_doc_new, nil)
    local options = sized("ll_sync_options")
    options.name = name
    options.role = viewer and ll.LL_ROLE_VIEWER or ll.LL_ROLE_GUEST
    options.expire_ms = -1ULL -- LL_NEVER: those who keep the document decide.
    self.sync = result("ll_sync *", ll.ll_sync_new, self.doc, options)
    self.text = Text.new(self.doc, "text")
    return self
end

function Replica:free()
    self.text:free()
    self.ll.ll_sync_free(self.sync)
    self.ll.ll_doc_free(self.doc)
end

--- Starts a link in place of the last.
function Replica:connect()
    self.ll.ll_link_free(self.link)
    local options = sized("ll_link_options")
    options.patient = true -- Neovim runs no callback at a prompt, in `:!make` or while suspended.
    self.link = result("ll_link *", self.ll.ll_link_new, self.sync, options)
end

--- A failure closes the link, and shows in `info()`.
---@param bytes string
function Replica:receive(bytes)
    self.ll.ll_link_receive(self.link, bytes, #bytes)
end

--- Does what is due, and returns the bytes to send.
---@return string
function Replica:step()
    local ll, pieces, bytes = self.ll, {}, ffi.new("const uint8_t *[1]")
    check(ll.ll_sync_step(self.sync, now_ms()))
    while true do
        local length = ll.ll_link_output(self.link, bytes)
        if length == 0 then
            return table.concat(pieces)
        end
        pieces[#pieces + 1] = ffi.string(bytes[0], length)
        ll.ll_link_consume(self.link, length)
    end
end

--- Milliseconds until the next step is due.
---@return number
function Replica:patience()
    return math.max(0, tonumber(self.ll.ll_sync_deadline(self.sync)) - now_ms())
end

---@return boolean
function Replica:is_blank()
    return self.ll.ll_doc_is_blank(self.doc)
end

---@return coedit.LinkInfo
function Replica:info()
    local info = sized("ll_link_info")
    self.ll.ll_link_get_info(self.link, info)
    return {
        live = info.state == self.ll.LL_LINK_LIVE,
        stored = info.stored,
        views = info.peer_role == self.ll.LL_ROLE_VIEWER,
        failure = info.state == self.ll.LL_LINK_CLOSED and ffi.string(info.reason) or nil,
    }
end

function Replica:leave()
    check(self.ll.ll_sync_leave(self.sync))
end

---@param anchor integer
---@param head integer
function Replica:select(anchor, head)
    local ll = self.ll
    check(ll.ll_sync_set_selection(self.sync, self.text.handle, ll.LL_BYTES, anchor, head))
end

---@param away boolean
function Replica:set_away(away)
    self.ll.ll_sync_set_away(self.sync, away)
end

---@return coedit.Peer[]
function Replica:peers()
    local ll, peers, peer = self.ll, {}, sized("ll_peer")
    for index = 0, tonumber(ll.ll_sync_peer_count(self.sync)) - 1 do
        check(ll.ll_sync_peer_at(self.sync, index, ll.LL_BYTES, peer))
        -- A coedit that only keeps a file, such as our own child, is away and has no selection.
        if not peer.away or peer.text ~= nil then
            local here = peer.text == self.text.handle
            peers[#peers + 1] = {
                name = vim.fn.strtrans(ffi.string(peer.name)),
                away = peer.away,
                anchor = here and self.text:point(peer.anchor) or nil,
                head = here and self.text:point(peer.head) or nil,
            }
        end
    end
    return peers
end

return Replica
