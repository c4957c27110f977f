// Server-sent events over fetch. EventSource cannot send a header, which would force the token into the address.

/** Yield {name, data} for each of the service's messages. `heard` is called whenever bytes arrive. */
export async function* serverEvents(body, heard) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    heard();
    const messages = (unread + chunk.value).split("\n\n");
    unread = messages.pop();
    for (const message of messages) {
      const [, name, data] = message.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
      if (name) yield { name, data: JSON.parse(data) };
    }
  }
}
