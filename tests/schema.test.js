// What `carom schema` prints, in the hands of a validator such as editors use.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { test } from "node:test";

import Ajv from "ajv-draft-04";
import { parse } from "smol-toml";

const CAROM = resolve(process.env.CARGO_TARGET_DIR ?? "target", "debug/carom");
const carom = (...words) => JSON.parse(execFileSync(CAROM, [...words, "--json"]));
const validate = new Ajv({ strict: true }).compile(carom("schema"));

test("every starter is valid", () => {
  const { starters } = carom("init");
  assert.ok(starters.length > 0);
  for (const { name } of starters) {
    assert.ok(validate(parse(carom("init", name).scenario)), `${name}: ${JSON.stringify(validate.errors)}`);
  }
});

test("slips are not", () => {
  for (const slip of [
    "run.untill = 1",
    "run.mode = 'parallel'",
    "space.size = [1]",
    "group = [{ radius = -1 }]",
    "body = [{ sensor = { range = 'far' } }]",
  ]) {
    assert.ok(!validate(parse(slip)), slip);
  }
});
