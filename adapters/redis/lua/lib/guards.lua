-- The guards of `core/machine.ts`, by the same names. The transitions that use them are generated from there.

local function mustWait(_, event)
  return event.blocked or event.dependsOn
end

local function isDelayed(_, event)
  return event.runAt
end

local function canRetry(job, event)
  return event.runAt and job.attempt < job.max_attempts
end
