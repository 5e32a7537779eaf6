// How a command is declared. A declaration is light; the code behind it is loaded only when it runs.
import type { Command, Option } from "commander"
import { connectionOptions } from "./options.ts"

export interface CommandSpec {
  /** Its name and arguments, such as `inspect <queue>`. */
  readonly usage: string
  readonly aliases?: ReadonlyArray<string>
  /** One line, for lists of commands. */
  readonly summary: string
  /** More sentences, for its own help. */
  readonly details?: string
  readonly options?: ReadonlyArray<Option>
  /** Default true, which adds `--config`, `--url` and `--prefix`. */
  readonly connects?: boolean
  readonly examples: readonly [string, ...Array<string>]
  /**
   * Gives the action, which takes one object of options and arguments by name, and `calledAs`, the name or alias
   * that was typed. The process ends when the action does:
   * with 0, with the code that it returns, or as `reportFailure` says if it throws.
   */
  readonly load: () => Promise<(input: never) => Promise<unknown>>
}

export interface GroupSpec {
  readonly name: string
  readonly summary: string
  readonly commands: ReadonlyArray<CommandSpec>
}

const examplesText = (examples: ReadonlyArray<string>): string =>
  `\n${examples.length > 1 ? "Examples" : "Example"}:\n${examples.map((example) => `  ${example}`).join("\n")}`

const inputOf = (command: Command): object => {
  const { settings, ...options } = command.opts()
  const named = command.registeredArguments.map((argument, index) => [argument.name(), command.processedArgs[index]])
  const calledAs = command.parent?.args[0]
  return { calledAs, config: settings, ...options, ...Object.fromEntries(named) }
}

const addLeaf = (parent: Command, spec: CommandSpec): void => {
  const command = parent
    .command(spec.usage)
    .aliases(spec.aliases ?? [])
    .summary(spec.summary)
    .description(spec.details === undefined ? spec.summary : `${spec.summary}. ${spec.details}`)
    .addHelpText("after", examplesText(spec.examples))
  for (const option of spec.options ?? []) command.addOption(option)
  if (spec.connects !== false) for (const option of connectionOptions()) command.addOption(option)
  command.action(async () => {
    const action = await spec.load()
    const code = await action(inputOf(command) as never)
    if (typeof code === "number") process.exitCode = code
  })
}

export const addCommand = (parent: Command, spec: CommandSpec | GroupSpec): void => {
  if ("usage" in spec) {
    addLeaf(parent, spec)
    return
  }
  const group = parent.command(spec.name).description(spec.summary).helpCommand(false)
  group.addHelpText("after", examplesText(spec.commands.slice(0, 3).map(({ examples }) => examples[0])))
  for (const command of spec.commands) addLeaf(group, command)
}
