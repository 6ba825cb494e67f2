"""The live page. Each request is answered by calling a public function in a worker process."""
