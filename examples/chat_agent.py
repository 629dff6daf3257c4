"""A language model as an agent, through any OpenAI-compatible chat endpoint.

Set OPENAI_BASE_URL to the endpoint, and OPENAI_API_KEY if it needs a key. Neither is a setting, so
neither is stored with the results. Each step is one request, so start small:

    inventory-gym compare LostSalesLeadTime-v0 --horizon 20 --replications 2 \\
        --agents examples/chat_agent.py:Chat --set Chat.model=NAME
"""

import json
import os
import time
import urllib.error
import urllib.request
from http.client import HTTPException

RETRIED = 408, 429, 500, 502, 503, 504


class Chat:
    text = True
    pretrained = True

    def __init__(self, facts, seed, model, timeout=60, tries=5, first_wait=1.0):
        if not os.environ.get("OPENAI_BASE_URL", "").startswith(("http://", "https://")):
            raise ValueError("Set OPENAI_BASE_URL to your endpoint, with its http:// or https://.")
        self.options = {"model": model, "seed": seed % 2**31, "temperature": 0}
        self.timeout, self.tries, self.first_wait = timeout, tries, first_wait

    def act(self, prompt):
        """An endpoint that stays out of reach stops the run: it says nothing about the model."""
        for attempt in range(self.tries):
            wait = self.first_wait * 2**attempt
            try:
                return self.ask(prompt)
            except urllib.error.HTTPError as error:
                with error:  # its text may repeat the key, so only its number is kept
                    problem, asked = f"HTTP {error.code}", error.headers.get("Retry-After", "")
                if error.code not in RETRIED:
                    break
                wait = float(asked) if asked.isdecimal() else wait
            except (OSError, HTTPException, ValueError, LookupError, TypeError) as error:
                problem = type(error).__name__
            if attempt + 1 < self.tries:
                time.sleep(min(wait, 60))
        raise RuntimeError(f"The endpoint gave no chat reply: {problem}.")

    def ask(self, prompt):
        body = self.options | {"messages": [{"role": "user", "content": prompt}]}
        url = os.environ["OPENAI_BASE_URL"].rstrip("/") + "/chat/completions"
        request = urllib.request.Request(url, json.dumps(body).encode())
        request.add_header("Content-Type", "application/json")
        if key := os.environ.get("OPENAI_API_KEY"):
            request.add_unredirected_header("Authorization", f"Bearer {key}")
        with urllib.request.urlopen(request, timeout=self.timeout) as response:
            return json.load(response)["choices"][0]["message"]["content"] or ""
