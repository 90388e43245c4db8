// Names shortened so that they can still be told apart.

// Each with the spaces and signs before it.
const WORDS = /[^\p{L}\p{N}]*(?:\p{L}+|\p{N}+)|[^\p{L}\p{N}]+/gu;

/** A function from one of these names, and a test of whether a text fits, to as much of the name as does. */
export function shortener(names) {
  const tree = new Map();
  for (const name of names) {
    let node = tree;
    for (const word of name.match(WORDS) ?? []) node = node.get(word) ?? node.set(word, new Map()).get(word);
    node.set("", null);
  }

  return (name, fits) => {
    if (fits(name)) return name;
    const words = name.match(WORDS) ?? [];
    const kept = [...words];
    const text = () => kept.map((word, at) => word ?? (kept[at - 1] === null ? "" : "…")).join("");
    for (const at of sharedWords(tree, words).toReversed()) {
      if (kept.filter(Boolean).length === 1) break;
      kept[at] = null;
      if (fits(text())) return text();
    }
    return withoutMiddle(text(), fits);
  };
}

/** The positions of the words at which no other name parts from this one. */
function sharedWords(tree, words) {
  let node = tree;
  return [...words.keys()].filter((at) => {
    const parts = node?.size > 1;
    node = node?.get(words[at]);
    return !parts;
  });
}

function withoutMiddle(text, fits) {
  const letters = [...text];
  for (let half = Math.min(letters.length >> 1, 40); half > 0; half--) {
    const cut = `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`.replace(/…[… ]*…/g, "…");
    if (fits(cut)) return cut;
  }
  return "…";
}
