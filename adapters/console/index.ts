export { createMonitor, type Monitor, type MonitorOptions } from "../telemetry/monitor.ts"
export { createConsole, type WebConsole } from "./console.ts"
export type { ConsoleOptions } from "./options.ts"
