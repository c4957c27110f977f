// Server-sent events over fetch. EventSource cannot send a header, which would force the token into the address.

/**
 * Yield {name, data} for each of the service's messages. `onActivity` is called whenever bytes arrive.
 * @param {ReadableStream<BufferSource>} body
 * @param {() => void} onActivity
 */
export async function* serverSentEvents(body, onActivity) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    onActivity();
    const messages = (unread + chunk.value).split("\n\n");
    unread = messages.pop() ?? "";
    for (const message of messages) {
      const [, name, data] = message.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
      if (name) yield { name, data: JSON.parse(data) };
    }
  }
}
