-- Opens a.stpa, whose two rules conflict, applies a quick fix, and prints what Neovim then knows.
local client = vim.lsp.start_client({ cmd = { os.getenv("SERVER"), "lsp" }, root_dir = vim.fn.getcwd() })
vim.lsp.buf_attach_client(0, client)

local function wait_for(code)
  local function find()
    for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
      if diagnostic.code == code then return diagnostic end
    end
  end
  assert(vim.wait(60000, function() return find() ~= nil end, 10), "no diagnostic has the code " .. code)
  io.stdout:write(find().message, "\n")
  return find()
end

local function ask(method, params)
  return assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))[client].result
end

local conflict = wait_for("conflict")
vim.api.nvim_win_set_cursor(0, { conflict.lnum + 1, conflict.col })
vim.lsp.util.apply_workspace_edit(ask("codeAction", vim.lsp.util.make_range_params())[1].edit, "utf-16")
wait_for("holds")
vim.fn.search("UCA2")
io.stdout:write(ask("hover", vim.lsp.util.make_position_params()).contents.value, "\n")
vim.cmd("write")
