import { execFile } from "node:child_process"

export interface Finished {
  /** The exit code, or the signal that ended it: `SIGKILL` when it did not end by itself in time. */
  readonly code: number | string
  readonly stdout: string
  /** Both streams, for a failure's message. */
  readonly output: string
}

/** Runs a program to its end. */
export const runProcess = (
  file: string,
  args: ReadonlyArray<string>,
  { cwd, env }: { readonly cwd?: string; readonly env?: NodeJS.ProcessEnv } = {},
): Promise<Finished> =>
  new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, timeout: 50_000, killSignal: "SIGKILL" } as const
    execFile(file, args, options, (error, stdout, stderr) =>
      resolve({ code: error?.signal ?? error?.code ?? 0, stdout, output: stdout + stderr }),
    )
  })
