// usage: node authors.mjs AUTHORS, in a folder where yjs is installed.
// Does with Yjs what `ll-bench-scale authors` does, and prints the least CPU time of the merge.
import * as Y from 'yjs'
import { threadMs } from './clock.mjs'

const authors = Number(process.argv[2])
const RUNS = 7

function open(index, snapshot) {
  const doc = new Y.Doc()
  doc.clientID = 0xa0000000 + index
  if (snapshot) Y.applyUpdate(doc, snapshot)
  return doc
}

const founder = open(0)
founder.getText('text').insert(0, '[]')
const base = Y.encodeStateAsUpdate(founder)

const words = Array.from({ length: authors }, (_, index) => `${index}`.padStart(7, '0') + ' ')
const updates = []
let seed = 1
words.forEach((word, index) => {
  const author = open(index + 1, base)
  seed = (seed * 48271) % 0x7fffffff
  author.on('update', update => updates.splice(seed % (index + 1), 0, update))
  author.getText('text').insert(1, word)
})

let least = Infinity
for (let run = 0; run < RUNS; run++) {
  const start = threadMs()
  const reader = open(authors + 1, base)
  for (const update of updates) Y.applyUpdate(reader, update)
  const shown = reader.getText('text').toString()
  least = Math.min(least, threadMs() - start)
  if (shown !== `[${words.join('')}]`) throw new Error('wrong final text')
}
console.log(JSON.stringify({ merge_ms: least }))
