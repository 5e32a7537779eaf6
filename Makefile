.DEFAULT_GOAL := help
.PHONY: help setup packages build demo test check bench

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-6s %s\n", $$1, $$2 }' Makefile

setup: packages ## Install the npm packages, and a Redis into .cache if there is none
	@sh .ci/get-redis.sh || docker info >/dev/null 2>&1

packages:
	@sh .ci/get-packages.sh

build: packages ## Compile into dist
	@npm run --silent build

demo: build ## Watch real jobs run on a throwaway Redis
	@sh .ci/get-redis.sh || true
	@node dist/cli/main.js demo

test: setup build ## Run the tests (some of them: ARGS=tests/unit)
	npx vitest run $(ARGS)

check: packages ## Check format, lint, types and the direction of imports
	@npm run --silent generate
	npx biome check .
	npx tsc --noEmit
	npx tsc -p adapters/console/ui
	node --import tsx .ci/check-imports.ts

bench: setup build ## Compare with BullMQ, bee-queue and groupmq (options: ARGS=--help)
	@node --import tsx tests/bench/main.ts $(ARGS)
