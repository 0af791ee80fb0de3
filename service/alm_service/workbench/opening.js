// What the service tells the page as it opens: the example, default settings, sections and words.

export const opening = await (await fetch(new URL("opening.json", import.meta.url))).json();
