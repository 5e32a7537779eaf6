-- What every command shares. A command is a function of its fields and its body, and returns its reply.
--- include lib/notices

local commands = {}

-- For a command whose reply has attachments: how to read them again when the call is repeated.
local reattach = {}

-- Texts that go back beside the replies, because they are too large to keep in a receipt.
local attachments = {}

local DONE = {}
local NOT_FOUND = { refused = "notFound" }

local function wrong_state(job)
  return { refused = "wrongState", state = job.state }
end

-- Wraps a command that acts on the job with its id.
local function on_job(act)
  return function(command, body)
    local job = load(command.id)
    if not job then return NOT_FOUND end
    return act(job, command, body) or DONE
  end
end

-- Wraps a worker's write, which counts only while its lease does.
local function on_lease(act)
  return function(command, body)
    local job = load(command.id)
    if not job or job.state ~= "active" or job.token ~= command.token then return { refused = "leaseLost" } end
    return act(job, command, body) or DONE
  end
end
