# make js   the JavaScript package, in js/dist

# Cargo's profile. The tests use `ports`, which compiles faster.
WASM_PROFILE ?= release
NODE_MODULES := js/node_modules/.package-lock.json

.PHONY: js lint-js

js: $(NODE_MODULES)
	scripts/cross wasm32-unknown-unknown cargo rustc --locked --lib --no-default-features \
	    --crate-type cdylib --profile $(WASM_PROFILE) --config profile.release.lto=true -- -Cstrip=symbols
	js/node_modules/.bin/tsc -p js
	cp LICENSE target/ports/wasm32-unknown-unknown/$(WASM_PROFILE)/pcfg.wasm js/dist

$(NODE_MODULES): js/package-lock.json
	command -v npm >/dev/null || scripts/setup packages nodejs npm
	cd js && npm ci --ignore-scripts

lint: lint-js

lint-js: $(NODE_MODULES)
	cd js && npx tsc && npx tsc -p example && npx prettier --check --log-level warn src test example
