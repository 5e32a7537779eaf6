import { TestRunner } from "vitest"

/**
 * Stops a fixture when the running test ends, pass or fail. One that is made outside a test, as in `beforeAll`, is
 * its maker's to stop.
 */
export const stopAfterTest = (stop: () => Promise<void>): void => {
  TestRunner.getCurrentTest()?.context.onTestFinished(stop)
}
