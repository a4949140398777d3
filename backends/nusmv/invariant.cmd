set on_failure_script_quits 1
set prop_print_method name
unset traces_show_defines
go
echo stpacheck-canary
check_invar -P canary
echo stpacheck-goal
check_invar -P goal
echo stpacheck-end
quit
