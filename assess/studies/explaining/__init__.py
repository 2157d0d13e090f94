"""Why an answer changed, and which observations it hangs on."""
