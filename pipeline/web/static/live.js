// Keeps the parts of a page that are marked `data-live` up to date, and shows #lost while it cannot.
"use strict";
(() => {
  const every = 1000 * document.currentScript.dataset.seconds;
  const timeLimit = 6000;
  const trusted = 2 * every + timeLimit; // How long after its last answer the page counts as current.
  const parts = [...document.querySelectorAll("[data-live]")];
  const shown = new Map(parts.map((part) => [part.id, part.innerHTML]));
  // A page that comes from the browser's history may be of any age.
  const restored = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  // Another tab may change the language that is remembered, so this page asks for its own.
  const source = new URL(location.href);
  source.searchParams.set("lang", document.documentElement.dataset.language);
  let answered = restored ? 0 : Date.now();
  let failures = 0;
  let asking = false;
  let etag = null;
  let timer;

  function judge() {
    const lost = failures > 1 || !navigator.onLine || Date.now() - answered > trusted;
    document.documentElement.classList.toggle("out-of-date", lost);
    // On coming back to the page, it is marked at once, but the alarm waits for the first request.
    document.getElementById("lost").hidden = !lost || (asking && !failures && navigator.onLine);
  }

  function replace(text) {
    const fresh = new DOMParser().parseFromString(text, "text/html");
    for (const part of parts) {
      const html = fresh.getElementById(part.id).innerHTML; // It throws for another page, such as a Wi-Fi login.
      if (html === shown.get(part.id)) continue;
      const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
      part.innerHTML = html;
      shown.set(part.id, html);
      if (focused) part.querySelector(`a[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
    }
  }

  async function refresh() {
    clearTimeout(timer);
    if (asking || document.hidden) return;
    asking = true;
    judge();
    const request = new AbortController();
    const limit = setTimeout(() => request.abort(), timeLimit);
    try {
      const response = await fetch(source, { cache: "no-cache", headers: { "Keiho-Refresh": "1" }, signal: request.signal });
      if (!response.ok) throw new Error(`HTTP ${response.status}`);
      const [text, tag] = [await response.text(), response.headers.get("ETag")];
      if (!tag || tag !== etag) replace(text);
      [answered, failures, etag] = [Date.now(), 0, tag];
    } catch {
      failures += 1;
    }
    clearTimeout(limit);
    asking = false;
    judge();
    // The spread keeps a crowd from asking in step.
    timer = setTimeout(refresh, (failures === 1 ? 1000 : every) * (0.75 + Math.random() / 2));
  }

  document.addEventListener("visibilitychange", refresh);
  addEventListener("online", refresh);
  addEventListener("offline", judge);
  addEventListener("pageshow", (event) => event.persisted && refresh());
  timer = setTimeout(refresh, restored ? 0 : every);
})();
