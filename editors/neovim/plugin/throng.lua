-- Starts one `throng lsp` for all .sps, .fotl and .smv files.

local group = vim.api.nvim_create_augroup("throng", {})
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = { "*.sps", "*.fotl", "*.smv" },
  callback = function(event)
    vim.bo[event.buf].filetype = vim.fn.fnamemodify(event.file, ":e")
    vim.bo[event.buf].commentstring = "-- %s"
    vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
    vim.bo[event.buf].tagfunc = "v:lua.vim.lsp.tagfunc"
    vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = event.buf })
    if not client or vim.lsp.client_is_stopped(client) then
      client = vim.lsp.start_client({
        name = "throng",
        cmd = vim.g.throng_command or { "throng", "lsp" },
        -- The server needs no pause in the typing.
        flags = { debounce_text_changes = 0 },
      })
    end
    if client then
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
