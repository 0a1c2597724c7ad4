import { expect, test } from "vitest";
import { Identity } from "../../../hardware/ble/identity.ts";
import { A, B } from "./member.ts";

const SECRET = Buffer.from("our fleet");
const [dialler, called] = [new Identity(A, SECRET), new Identity(B, SECRET)];

test("an answer names the dialler and its news, for that greeting only", () => {
  const greeting = called.seal();
  const answer = dialler.answer(greeting);
  expect(called.openAnswer(greeting, answer)).toEqual({ node: A, news: dialler.news });
  expect(called.openAnswer(called.seal(), answer)).toBeUndefined();
});

test("an overheard advert and another fleet's answer are both refused", () => {
  const greeting = called.seal();
  expect(called.openAnswer(greeting, dialler.seal())).toBeUndefined();
  expect(called.openAnswer(greeting, new Identity(A, Buffer.from("theirs")).answer(greeting))).toBeUndefined();
});

test("a node does not take its own advert for a peer's", () => {
  expect(called.open(called.seal())).toBeUndefined();
});

test("a restart counts as news", () => {
  expect(new Identity(A, SECRET).news).not.toBe(dialler.news);
});
