export { createMonitor, type Monitor, type MonitorOptions } from "../telemetry/monitor.ts"
export { type Console, createConsole } from "./console.ts"
export type { ConsoleOptions } from "./options.ts"
