// Sends the page's requests to the view server.

/** Asks the page's server. With a body, it is a request to do something. */
export async function ask<T>(path: string, body?: object): Promise<T> {
  const response = await fetch(`/api/${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { Authorization: `Bearer ${location.hash.slice(1)}` },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new Error('"srv6d lab view" does not answer');
  });
  const answer: unknown = await response.json();
  if (!response.ok) throw new Error((answer as { error: string }).error);
  return answer as T;
}
