// usage: node editors.mjs yjs|loro TRACE [RUNS], in a folder where that library is installed.
// Does with it what ll-bench does for editor_ms and watcher_ms, on a sequential trace (.json,
// .json.gz), and prints the least CPU time of each.
import fs from 'node:fs'
import zlib from 'node:zlib'
import { threadMs } from './clock.mjs'

// A run that outlasts the budget is not repeated: warming up is a small part of it.
const MOST_RUNS = 41
const BUDGET_MS = 5000

// Each library gives a class of replicas, which open with an observer and two cursors. The cursors
// are never resolved, because ll-bench never reads its marks. Ids are as wide as random ones.
async function yjs() {
  const Y = await import('yjs')
  return class {
    static package = 'yjs'

    constructor(index, observe) {
      this.doc = new Y.Doc()
      this.doc.clientID = 0xa0000000 + index
      this.text = this.doc.getText('text')
      this.text.observe(event => observe(event.delta))
      this.selection = [-1, 0].map(side =>
        Y.createRelativePositionFromTypeIndex(this.text, 0, side))
    }

    author(send) {
      this.undo = new Y.UndoManager(this.text)
      this.doc.on('update', send)
    }

    transact(patches) {
      this.doc.transact(() => splice(this.text, patches))
    }

    apply(update) {
      Y.applyUpdate(this.doc, update)
    }

    close() {
      this.doc.destroy()
    }
  }
}

async function loro() {
  const { LoroDoc, UndoManager } = await import('loro-crdt')
  return class {
    static package = 'loro-crdt'

    constructor(index, observe) {
      this.doc = new LoroDoc()
      this.doc.setPeerId(0xa000000000000000n + BigInt(index))
      this.text = this.doc.getText('text')
      this.subscriptions = [this.text.subscribe(batch => {
        for (const event of batch.events) observe(event.diff.diff)
      })]
      this.selection = [-1, 1].map(side => this.text.getCursor(0, side))
    }

    author(send) {
      this.undo = new UndoManager(this.doc, {})
      this.subscriptions.push(this.doc.subscribeLocalUpdates(send))
    }

    transact(patches) {
      splice(this.text, patches)
      this.doc.commit()
    }

    apply(update) {
      this.doc.import(update)
    }

    close() {
      for (const unsubscribe of this.subscriptions) unsubscribe()
      for (const held of [...this.selection, this.undo, this.text, this.doc]) held?.free()
    }
  }
}

function splice(text, patches) {
  for (const [position, deleted, inserted] of patches) {
    if (deleted > 0) text.delete(position, deleted)
    if (inserted) text.insert(position, inserted)
  }
}

function readTrace(path) {
  const bytes = fs.readFileSync(path)
  const trace = JSON.parse(path.endsWith('.gz') ? zlib.gunzipSync(bytes) : bytes)
  if (trace.kind === 'concurrent') throw new Error('the trace is not sequential')
  const txns = [[[0, 0, trace.startContent ?? '']], ...trace.txns.map(txn => txn.patches)]
    .filter(patches => patches.some(([, deleted, inserted]) => deleted > 0 || inserted))
  // A trace counts code points, and these libraries count UTF-16 units.
  if (txns.flat().some(([, , inserted]) => /[\u{10000}-\u{10ffff}]/u.test(inserted)))
    throw new Error('the trace has characters beyond U+FFFF')
  return { txns, end: trace.endContent }
}

// Follows the length of the text from the deltas alone, as the observer of ll-bench does.
class View {
  changes = 0
  length = 0

  observe = delta => {
    this.changes++
    for (const part of delta) this.length += (part.insert?.length ?? 0) - (part.delete ?? 0)
  }

  expect(changes) {
    if (this.changes !== changes) throw new Error('the observer did not fire once for each txn')
  }
}

// Reads the text, which ends the timing. Then checks it and frees the replica.
function finish(replica, view, trace, start) {
  const same = replica.text.toString() === trace.end // Comparing flattens a lazy string.
  const spent = threadMs() - start
  if (!same) throw new Error('wrong final text')
  if (view.length !== trace.end.length) throw new Error('the deltas do not add up to the text')
  replica.close()
  return spent
}

function timeEditor(Replica, trace, updates) {
  updates.length = 0
  const view = new View()
  const start = threadMs()
  const replica = new Replica(0, view.observe)
  replica.author(update => updates.push(update))
  trace.txns.forEach((patches, index) => {
    replica.transact(patches)
    view.expect(index + 1)
  })
  if (updates.length !== trace.txns.length) throw new Error('not one update for each txn')
  if (!replica.undo.canUndo()) throw new Error('nothing was recorded for undo')
  return finish(replica, view, trace, start)
}

function timeWatcher(Replica, trace, updates) {
  const view = new View()
  const start = threadMs()
  const replica = new Replica(1, view.observe)
  updates.forEach((update, index) => {
    replica.apply(update)
    view.expect(index + 1)
  })
  return finish(replica, view, trace, start)
}

function leastMs(time, runs) {
  const times = []
  const until = threadMs() + BUDGET_MS
  do times.push(time())
  while (runs ? times.length < runs : times.length < MOST_RUNS && threadMs() < until)
  return Math.min(...times)
}

const LIBRARIES = new Map([['yjs', yjs], ['loro', loro]])
const [name, path, runs, ...extra] = process.argv.slice(2)
if (!LIBRARIES.has(name) || !path || !/^[1-9]\d*$/.test(runs ?? '1') || extra.length > 0) {
  console.error('usage: node editors.mjs yjs|loro TRACE [RUNS]')
  process.exit(2)
}
const Replica = await LIBRARIES.get(name)()
const manifest = new URL(`node_modules/${Replica.package}/package.json`, import.meta.url)
const trace = readTrace(path)
const updates = []
console.log(JSON.stringify({
  version: JSON.parse(fs.readFileSync(manifest)).version,
  editor_ms: leastMs(() => timeEditor(Replica, trace, updates), Number(runs)),
  watcher_ms: leastMs(() => timeWatcher(Replica, trace, updates), Number(runs)),
}))
