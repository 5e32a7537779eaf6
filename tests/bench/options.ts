import { Command, InvalidArgumentError } from "commander"
import { CONTENDERS, type ContenderName } from "./contender.ts"
import { FLOOR } from "./floor.ts"
import { ROWS } from "./rows/index.ts"

export interface Options {
  readonly rows: ReadonlyArray<string>
  readonly contenders: ReadonlyArray<ContenderName>
  readonly rounds: number
  readonly payload: ReadonlyArray<number>
  readonly scale: number
  readonly quick: boolean
  readonly cpuProf: boolean
}

const positive = (text: string): number => {
  const value = Number(text)
  if (!Number.isFinite(value) || value <= 0) throw new InvalidArgumentError("Give a number above 0.")
  return value
}

const whole = (text: string): number => {
  if (!Number.isInteger(positive(text))) throw new InvalidArgumentError("Give a whole number.")
  return Number(text)
}

const someOf =
  (names: ReadonlyArray<string>) =>
  (text: string): string[] => {
    const chosen = [...new Set(text.split(","))]
    if (chosen.every((name) => names.includes(name))) return chosen
    throw new InvalidArgumentError(`Choose from ${names.join(", ")}.`)
  }

export const parseOptions = (): Options => {
  const rows = [...ROWS, FLOOR].map((row) => row.name)
  const options = new Command("bench")
    .description("Runs reelq and its peers on one throwaway Redis. Lists are separated by commas.")
    .option("--rows <names>", "what to measure", someOf(rows), rows)
    .option("--contenders <names>", "whom to measure", someOf(CONTENDERS), [...CONTENDERS])
    .option("--rounds <count>", "rounds to take the median of", whole, 3)
    .option("--payload <bytes>", "payload sizes", (text) => text.split(",").map(whole), [100, 10_000])
    .option("--scale <factor>", "multiplies the number of jobs: longer trials are steadier", positive, 1)
    .option("--quick", "one round of a few jobs, only to see that it runs", false)
    .option("--cpu-prof", "write a CPU profile of each contender into .cache/profiles", false)
    .parse()
    .opts<Options>()
  return options.quick ? { ...options, rounds: 1, payload: options.payload.slice(0, 1) } : options
}
