// JSON over HTTP. It uses no global and no timer, which tests are apt to replace.
const { text } = require("node:stream/consumers");

const { GhostrackError } = require("./error.js");

/** @typedef {(method: string, path: string, body?: unknown) => Promise<any>} Call */

/**
 * The routes under one URL.
 * @param {string} url
 * @param {string | undefined} token
 * @returns {Call}
 */
function api(url, token) {
  const { request } = url.startsWith("https:") ? require("node:https") : require("node:http");
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  return async (method, path, body) => {
    const payload = JSON.stringify(body);
    let response, answer;
    try {
      response = await new Promise((resolve, reject) => {
        // With no agent, no idle connection is left to keep a test's process alive.
        const options = { method, headers, agent: false };
        request(url.replace(/\/+$/, "") + path, options, resolve).on("error", reject).end(payload);
      });
      answer = JSON.parse(await text(response));
    } catch (error) {
      const cause = response ? `status ${response.statusCode}, and no JSON` : error;
      throw new GhostrackError("unreachable", `no answer from Ghostrack at ${url}: ${cause}`);
    }
    if (response.statusCode >= 300) {
      throw new GhostrackError(answer.code, answer.error ?? `status ${response.statusCode}`, answer);
    }
    return answer;
  };
}

/** @param {import("../index.d.ts").Span | undefined} span */
function spanText(span) {
  return typeof span === "number" ? `${span.toFixed(6)}ms` : span;
}

module.exports = { api, spanText };
