// Compresses one file, away from the page's thread.

import { load } from "../dist/index.js";

/** @typedef {{ frame: Blob, gzipSize: number, grammar: string } | { error: string }} Answer */

/** @type {(file: File) => Promise<Answer>} */
async function measure(file) {
  const pcfg = await load();
  const [frame, gzip] = await Promise.all([
    new Response(file.stream().pipeThrough(pcfg.compressionStream())).arrayBuffer(),
    new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).arrayBuffer(),
  ]);
  return { frame: new Blob([frame]), gzipSize: gzip.byteLength, grammar: pcfg.inspect(frame) };
}

onmessage = async ({ data }) =>
  postMessage(await measure(data).catch((error) => ({ error: error.message })));
