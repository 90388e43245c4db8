// What the user dropped or chose, as one file to send. An upload is a `title`, and `members` as `[path, File]` pairs.

import { count } from "../report/format.js";
import { zip } from "./zip.js";

// As deep as the command line looks into a folder.
const DEPTH = 2;
// Far above the service's own limits: these only keep a wrong folder from freezing the tab.
const [MOST_FILES, MOST_BYTES] = [10_000, 1e9];

/** From a file input, which gives the files of a folder their paths. */
export function chosenUpload(files) {
  const [folder] = files[0].webkitRelativePath.split("/");
  if (!folder) return together([...files].map((file) => [file.name, file]));
  const members = [...files].map((file) => [file.webkitRelativePath.slice(folder.length + 1), file]);
  return { title: folder, members: members.filter(([path]) => path.split("/").length <= DEPTH) };
}

/** Call it during the event, after which a drop's items are gone. */
export async function droppedUpload({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return chosenUpload(files);
  if (entries.length === 1) return { title: entries[0].name, members: await within(entries[0], "", DEPTH) };
  return { ...together(await membersOf(entries, "", DEPTH)), lone: false };
}

function together(members) {
  const lone = members.length === 1;
  const others = lone ? "" : ` and ${count(members.length - 1, "other file")}`;
  return { title: `${members[0]?.[0] ?? "Folders"}${others}`, members, lone, loose: true };
}

async function membersOf(entries, prefix, depth) {
  const members = (entry) =>
    entry.isDirectory
      ? within(entry, `${prefix}${entry.name}/`, depth - 1)
      : new Promise((...settle) => entry.file(...settle)).then((file) => [[prefix + entry.name, file]]);
  return (await Promise.all(entries.map(members))).flat();
}

async function within(folder, prefix, depth) {
  const [reader, entries] = [folder.createReader(), []];
  while (depth > 0) {
    const some = await new Promise((...settle) => reader.readEntries(...settle));
    if (!some.length) break;
    entries.push(...some);
  }
  return membersOf(entries, prefix, depth);
}

/** The upload as it is on disk now. Reading it here tells a file that has changed from a service that is away. */
export async function asFile({ title, members, lone, loose }) {
  if (!members.length) throw new Error("There is no file in it.");
  if (members.length > MOST_FILES || members.reduce((total, [, file]) => total + file.size, 0) > MOST_BYTES)
    throw new Error("That is far more than a scenario can hold.");
  const whole = loose && !lone && members.find(([path]) => /\.(json|zip)$/i.test(path));
  if (whole) throw new Error(`${whole[0]} is a whole scenario. Drop it alone: only tables go together.`);
  const read = async ([path, file]) => {
    try {
      return [path, new Uint8Array(await file.arrayBuffer())];
    } catch {
      throw new Error(`${path} has been saved again or moved since it was chosen. Choose it again.`);
    }
  };
  const contents = await Promise.all(members.map(read));
  return new File([lone ? contents[0][1] : zip(contents)], loose && !lone ? "files" : title);
}
