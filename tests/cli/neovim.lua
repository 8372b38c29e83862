-- Opens, breaks, mends, hovers, jumps and formats, as a user of `editors/neovim` would.

local function messages()
  local all = {}
  for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
    table.insert(all, (diagnostic.lnum + 1) .. ": " .. diagnostic.message)
  end
  return table.concat(all, "\n")
end

local function await(what, condition)
  assert(vim.wait(60000, condition, 5), "no " .. what .. " in:\n" .. messages())
end

local function await_message(text)
  await(text, function() return messages():find(text, 1, true) ~= nil end)
end

local function line(number)
  return vim.fn.getline(number)
end

local function go_to(number, word)
  vim.api.nvim_win_set_cursor(0, { number, line(number):find(word, 1, true) - 1 })
end

local function popup()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= "" then
      local buffer = vim.api.nvim_win_get_buf(window)
      return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n"), window
    end
  end
end

local function hover(number, word)
  go_to(number, word)
  vim.cmd("normal K")
  await("hover", function() return popup() ~= nil end)
  local text, window = popup()
  vim.api.nvim_win_close(window, true)
  return text
end

local function run()
  vim.cmd("edit pool.sps")
  await_message("7: violated: the shortest counterexample has 3 steps")
  assert(vim.fn.synIDattr(vim.fn.synID(2, 1, 1), "name") == "Statement", "`var` has no colour")
  local trace = hover(7, "no_leak")
  assert(trace:find("3%s+time_out%s+drop running"), trace)

  -- The name before the misspelling has letters of two UTF-16 units.
  vim.fn.setline(6, "time_out: on drop running do 𠀀𠀁:=𠀀𠀁 + 1 - #runing * 0")
  await_message("did you mean `running`?")
  local marked = vim.diagnostic.get(0)[1]
  assert(line(6):sub(marked.col + 1, marked.end_col) == "runing", vim.inspect(marked))

  go_to(6, "runing")
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  await("fix", function() return line(6):find("#running * 0", 1, true) ~= nil end)
  vim.fn.setline(6, "time_out: on drop running do 𠀀𠀁:=𠀀𠀁+1")
  await_message("7: holds: proved for any number of clients")
  local proof = hover(7, "no_leak")
  assert(proof:find("invariant: .*#running"), proof)

  go_to(7, "running")
  vim.api.nvim_feedkeys("\29", "x", false)
  await("jump", function() return vim.fn.line(".") == 1 end)
  assert(vim.fn.expand("<cword>") == "running" and vim.fn.col(".") == line(1):find("running"))

  local format = vim.lsp.buf.format or vim.lsp.buf.formatting_sync
  format({ timeout_ms = 60000 }, 60000)
  vim.cmd("write")
end

local has_passed, failure = pcall(run)
if not has_passed then
  io.stderr:write(tostring(failure) .. "\n")
  vim.cmd("cquit")
end
vim.cmd("quitall")
