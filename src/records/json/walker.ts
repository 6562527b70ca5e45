import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  isDigit,
  JsonCursor,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "../../codecs/json/cursor.js";
import { skipPlainIntegers } from "../../codecs/json/integers.js";
import { JsonText, numberAt } from "../../codecs/json/text.js";
import type { Capture } from "../capture.js";
import type { PathNode } from "../path-tree.js";

/**
 * Walks a JSON value along a `PathNode` tree and fills the captures of its paths, without building objects. Each method
 * steps over exactly one value and validates all of it. `depth` is the nesting depth.
 */
export class JsonWalker {
  readonly cursor = new JsonCursor();
  private readonly text = new JsonText(this.cursor);

  capture(capture: Capture, depth: number): void {
    const { cursor } = this;
    if (cursor.peek() !== OPEN_ARRAY || capture.maxCount === 1) this.captureOne(capture, depth);
    else {
      cursor.checkDepth(depth + 1);
      for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.advance(CLOSE_ARRAY)) {
        // After a fault the values are not needed, and only the JSON syntax is still checked.
        if (capture.hasFault) skipPlainIntegers(cursor);
        this.captureOne(capture, depth + 1);
      }
    }
  }

  /** Fills the captures of the paths that continue below `node`, but not of those that end at it. */
  descend(node: PathNode, depth: number): void {
    const first = this.cursor.peek();
    if (first === OPEN_OBJECT && node.members.length > 0) this.walkObject(node, depth + 1);
    else if (first === OPEN_ARRAY && node.items.length > 0) this.walkArray(node, depth + 1);
    else {
      this.cursor.skipValue(depth);
      node.markRestMissing(0);
    }
  }

  private walk(node: PathNode, depth: number): void {
    const { cursor } = this;
    const { leaves } = node;
    const start = cursor.at;
    for (let i = 0; i < leaves.length; i++) {
      cursor.at = start;
      this.capture(leaves[i], depth);
    }
    if (!node.hasChildren) return;
    cursor.at = start;
    this.descend(node, depth);
  }

  private walkObject(node: PathNode, depth: number): void {
    const { cursor } = this;
    const layout = node.jsonLayout;
    const view = layout.viewOf(cursor.bytes);
    let seen = 0;
    for (let index = 0; ; index++) {
      const start = cursor.at;
      const valueAt = layout.follow(index, view, start, cursor.end);
      let member: PathNode | undefined;
      if (valueAt >= 0) {
        cursor.at = valueAt;
        member = layout.members[index];
      } else if (index === 0 ? cursor.enter(CLOSE_OBJECT) : cursor.advance(CLOSE_OBJECT)) {
        cursor.toKey();
        member = node.membersByJsonName.read(cursor, this.text);
        cursor.colon();
        layout.learn(index, member, view, start, cursor.at);
      } else break;
      if (member === undefined) cursor.skipValue(depth);
      else {
        seen = member.noteSeen(seen);
        this.walk(member, depth);
      }
    }
    node.markRestMissing(seen);
  }

  private walkArray(node: PathNode, depth: number): void {
    const { cursor } = this;
    let index = 0;
    for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.advance(CLOSE_ARRAY), index++) {
      const start = cursor.at;
      for (const item of node.items) {
        if (!item.takesItem(index)) continue;
        cursor.at = start;
        this.walk(item, depth);
      }
      if (cursor.at === start) cursor.skipValue(depth);
    }
    node.markRestMissing(0, index);
  }

  private captureOne(capture: Capture, depth: number): void {
    const { cursor, text } = this;
    const first = cursor.peek();
    const start = cursor.at;
    const isNumber = first === MINUS || isDigit(first);
    if (first === QUOTE || (isNumber && capture.role !== "number" && capture.role !== "value")) {
      const fault = text.read(capture.limitBytes, depth);
      if (fault === undefined) capture.addText(text.bytes, text.start, text.end);
      else capture.refuse(fault);
      return;
    }
    cursor.skipValue(depth);
    if (isNumber && capture.role === "value") capture.addText(cursor.bytes, start, cursor.at);
    else if (isNumber) capture.addNumber(numberAt(cursor.bytes, start, cursor.at));
    else if (first === LETTER_N) capture.isMissing = true;
    else if (first === LETTER_T || first === LETTER_F) capture.addBoolean(first === LETTER_T);
    else capture.refuseType();
  }
}
