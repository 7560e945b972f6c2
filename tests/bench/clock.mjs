import fs from 'node:fs'

// The CPU time of this thread, which leaves out Node's compilers and parallel collector.
export function threadMs() {
  process.cpuUsage() // schedstat is stale until the kernel accounts for this thread
  return Number(fs.readFileSync('/proc/thread-self/schedstat', 'ascii').split(' ')[0]) / 1e6
}
