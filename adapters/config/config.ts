import type * as Layer from "effect/Layer"
import type { Client } from "../../actors/client/service.ts"
import type { Handler } from "../../actors/run/handler.ts"
import type { WorkerOptions } from "../../actors/worker/options.ts"
import type { Duration } from "../../core/duration.ts"
import type { GivenPayloadOf, JobDefinition } from "../../core/job.ts"
import type { ScheduleOptions } from "../../core/schedule.ts"
import type { Store } from "../../core/store/port.ts"
import type { ServeOptions } from "../console/options.ts"
import type { RedisStoreOptions } from "../redis/options.ts"
import type { RrqJobDefaults } from "../rrq/job-defaults.ts"
import type { RunnerConfig } from "../runners/options.ts"

/** A schedule that each worker saves as it starts. */
export interface ScheduleConfig<Job = JobDefinition> extends ScheduleOptions {
  readonly name: string
  readonly job: Job
  readonly payload?: Job extends JobDefinition ? GivenPayloadOf<Job> : never
}

type Schedules<Jobs> = { readonly [Index in keyof Jobs]: ScheduleConfig<Jobs[Index]> }

/** What `reelq worker watch` looks at, and what it does before each start. */
export interface WatchConfig {
  /** The folder to watch. Default: the current one. */
  readonly path?: string
  /** Globs of the files that cause a restart. One without a slash matches at any depth. Default: code, JSON and TOML. */
  readonly include?: ReadonlyArray<string>
  /** Globs of files and folders to leave out, besides `.git` and `node_modules`. Default none. */
  readonly ignore?: ReadonlyArray<string>
  /** Default true. When false, what `.gitignore` names is watched too. */
  readonly gitignore?: boolean
  /** Commands to run before each start, each a program and its arguments. If one fails, it waits for the next change. */
  readonly before?: ReadonlyArray<ReadonlyArray<string>>
  /** Where those commands run. Default: `path`. */
  readonly beforeCwd?: string
  /** How long each of them may take. Default: no limit. */
  readonly beforeTimeout?: Duration
}

/** The services that handlers and hooks may use: those of the config's `layer`, and the connection. */
type Available<Provided> = NoInfer<Provided> | Client | Store

/** The default export of `reelq.config.ts`. Flags, the environment and `.env` override it, in that order. */
export interface Config<Provided = never, Jobs extends ReadonlyArray<unknown> = ReadonlyArray<JobDefinition>>
  extends RedisStoreOptions,
    RunnerConfig,
    WorkerOptions<unknown, Available<Provided>> {
  /** The jobs that `reelq worker run` runs. */
  readonly handlers?: ReadonlyArray<Handler<Available<Provided>>>
  /** The Effect services that handlers and hooks need. It is built once in each worker process. */
  readonly layer?: Layer.Layer<Provided, unknown, Client | Store>
  /** Saved by each worker as it starts. One that is taken off this list goes on firing until `reelq cron remove`. */
  readonly schedules?: Schedules<Jobs>
  /** Worker processes, each with its own `concurrency`. Default: this process alone, with no supervisor. */
  readonly numWorkers?: number
  /** Default `"info"`, which has a line for each attempt. `"warn"` keeps only those that went wrong. */
  readonly logLevel?: "debug" | "info" | "warn" | "error"
  /** Default: `"pretty"` on a terminal, else `"json"`. */
  readonly logFormat?: "json" | "pretty"
  /** Where a worker serves `/metrics` and `/health`. Each further process takes the next port. Default: not at all. */
  readonly metricsPort?: number
  /** The address for that. Default `127.0.0.1`. There is no login, so open it only to a network that you trust. */
  readonly metricsHost?: string
  /** What `reelq worker watch` looks at. Default: the code, JSON and TOML under the current folder. */
  readonly watch?: WatchConfig
  /** What `reelq console` serves, and to whom. */
  readonly console?: ServeOptions
  /** @internal Set when the config is an rrq.toml. The jobs that commands create get these. */
  readonly rrqDefaults?: RrqJobDefaults
}

/** Types a config whose handlers need no services of their own. */
export function defineConfig<const Jobs extends ReadonlyArray<unknown> = []>(
  config: Config<never, Jobs> & { readonly layer?: undefined },
): Config<never, Jobs>
/** Types a config. A handler that needs a service which `layer` does not give is a compile error. */
export function defineConfig<Provided, const Jobs extends ReadonlyArray<unknown> = []>(
  config: Config<Provided, Jobs> & { readonly layer: object },
): Config<Provided, Jobs>
// One signature would need `never` as its default, which TypeScript tries before it has read an inline `Layer.merge`.
export function defineConfig(config: object): object {
  return config
}
