// The report's entry point.

import { h } from "./dom.js";
import { resultView } from "./result.js";
import { method } from "./summary.js";

const { result, scenario } = JSON.parse(document.getElementById("data").textContent);
document.querySelector("main").append(h("p", { class: "muted" }, method(result)), resultView(result, scenario));
