.DEFAULT_GOAL := help
.PHONY: help setup packages build demo test check surface package bench chaos recovery growth soak

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-8s %s\n", $$1, $$2 }' Makefile

setup: packages ## Install the npm packages, and Redis and Chromium into .cache if there are none
	@sh .ci/get-redis.sh || docker info >/dev/null 2>&1
	@sh .ci/get-chromium.sh >/dev/null

packages:
	@sh .ci/get-packages.sh

build: packages ## Compile into dist
	@npm run --silent build

demo: build ## Watch real jobs run on a throwaway Redis
	@sh .ci/get-redis.sh || true
	@node dist/cli/main.js demo

test: setup build ## Run the tests (some of them: ARGS=tests/unit)
	npx vitest run $(ARGS)

check: build ## Check types, format, lint, the direction of imports and the public surface
	npx biome check .
	npx tsc -p adapters/console/ui
	node --import tsx .ci/check-imports.ts
	node --import tsx .ci/surface.ts

surface: build ## Write the reports of exports, routes and flags anew, after a change that is meant
	node --import tsx .ci/surface.ts --write
	node --import tsx tests/cli/write-reference.ts

package: setup build ## Install the package as a stranger would, and try it on Node 20 and 24
	npx vitest run --config tests/package/vitest.config.ts

bench: setup build ## Compare with BullMQ, bee-queue and groupmq (options: ARGS=--help)
	@node --import tsx tests/bench/main.ts $(ARGS)

chaos: setup ## Audit 100,000 jobs through 200 faults (another run: SEED=2)
	CHAOS_JOBS=100000 CHAOS_FAULTS=200 CHAOS_SEED=$(or $(SEED),1) npx vitest run tests/faults/chaos/chaos.test.ts

recovery: setup build ## Time how soon a killed worker's jobs run again, at defaults
	@node --import tsx tests/bench/recovery.ts

growth: setup build ## Compare the cost per job at 100,000 and 1,000,000 jobs (options: ARGS=--help)
	@node --import tsx tests/bench/growth.ts $(ARGS)

soak: setup build ## Watch worker and Redis memory for ten minutes (options: ARGS=--help)
	@node --expose-gc --import tsx tests/bench/soak.ts $(ARGS)
