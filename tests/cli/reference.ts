// The reference in docs/cli.md, from the same declarations as `--help`.
import { type Command, Help, type Option } from "commander"
import type { CommandSpec } from "../../cli/command.ts"
import { connectionOptions } from "../../cli/options.ts"
import { buildProgram, COMMANDS } from "../../cli/program.ts"

export const PAGE = new URL("../../docs/cli.md", import.meta.url)

const MARK = "<!-- Below is generated: node --import tsx tests/cli/write-reference.ts -->"

export const LEAVES: ReadonlyArray<{ readonly path: ReadonlyArray<string>; readonly spec: CommandSpec }> =
  COMMANDS.flatMap((entry) =>
    "usage" in entry ? [{ path: [], spec: entry }] : entry.commands.map((spec) => ({ path: [entry.name], spec })),
  ).map(({ path, spec }) => ({ path: [...path, spec.usage.split(" ")[0]], spec }))

export const commandAt = (path: ReadonlyArray<string>, root: Command = buildProgram()): Command =>
  path.reduce((parent, name) => parent.commands.find((command) => command.name() === name) ?? parent, root)

const prose = (text: string) => text.replace(/[<*|]/g, "\\$&")

const table = (options: ReadonlyArray<Option>) =>
  [
    "| Option | Meaning |\n|---|---|",
    ...options.map(
      (option) => `| \`${option.flags.replaceAll("|", "\\|")}\` | ${prose(new Help().optionDescription(option))} |`,
    ),
  ].join("\n")

const section = ({ path, spec }: (typeof LEAVES)[number]) =>
  [
    `### \`${["reelq", ...path.slice(0, -1), spec.usage].join(" ")}\``,
    prose(`${spec.summary}. ${spec.details ?? ""}`.trim()) +
      (spec.aliases?.map((alias) => ` Alias: \`${alias}\`.`).join("") ?? ""),
    ...(spec.options?.length ? [table(spec.options)] : []),
    `\`\`\`sh\n${spec.examples.join("\n")}\n\`\`\``,
  ].join("\n\n")

/** The page, with its reference as it should be. */
export const withReference = (page: string) => {
  const intro = "Every command that talks to your Redis also takes these:"
  const parts = [MARK, "## Reference", intro, table(connectionOptions()), ...LEAVES.map(section)]
  return `${page.split(MARK)[0]}${parts.join("\n\n")}\n`
}
