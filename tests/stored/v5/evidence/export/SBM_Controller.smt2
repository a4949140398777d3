; SBM_Controller, written by stpacheck 0.1.0.
; Sources:
;   tank.stpa, SHA-256 aedabff115ab62d3a51a4fed0b083370620595be987554bc414a9137a5338bbd
;   tank.sctx, SHA-256 55707b4f204c636955f29d5a8bc85f4502bf0e96543a44887c57046c6861b6e3
;   stpacheck.toml, SHA-256 af9d6f4891b2564b53788b7a11c43877deb9b63ca3df0c9a705c2a5677434f94
; Model:
;   SBM_Controller, given in tank.sctx
; Words:
;   the variable level is `level`, set by the environment
;   the variable mode is `mode`, set by the environment
;   the threshold limit is `limit`, set by the environment
;   the value level.low means `level < 10`
;   the value level.normal means `level >= 10 && level <= limit`
;   the value level.high means `level > limit`
;   the value mode.automatic means `mode == mode_Enum.automatic`
;   the value mode.maintenance means `mode == mode_Enum.maintenance`
;   the action fill is sent while `controlAction == Controller.fill`
; Assumptions:
;   inputs are free in every reaction: limit
;   variables that the model never sets are free in every reaction: level, mode
;   10 <= limit (range of level.normal)
;   rules apply from reaction 1; reaction 0 sets the system up
; Demands:
;   UCA1 (provided) forbids fill while level = high
;     hazard: The tank overflows
;   UCA2 (provided) forbids fill while mode = maintenance
;     hazard: The tank overflows
;   UCA3 (too-late) requires fill as soon as level = low, mode = automatic; lets it stop after that reaction
;     hazard: The tank runs dry
; One step is one reaction: its inputs, and in last_* what the reaction before it left.
; Run: z3 FILE. After each id it prints `sat` if the property holds, and `unsat` if not.
; last_state: 0 = (inactive), 1 = NoAction, 2 = fill
; last_controlAction: 0 = fill, 1 = NULL
; mode: 0 = automatic, 1 = maintenance
(set-logic HORN)
(define-fun step ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int)) Bool
  (let ((enter_SBM_Controller (not started)))
  (let ((NoAction_to_fill (and (and started (= last_state 1)) (and (< level 10) (= mode 0)))))
  (let ((fill_to_NoAction (and (and started (= last_state 2)) (not (and (<= level limit) (not (= mode 1)))))))
  (let ((state (ite fill_to_NoAction 1 (ite NoAction_to_fill 2 (ite enter_SBM_Controller 1 last_state)))))
  (let ((controlAction (ite NoAction_to_fill 0 (ite fill_to_NoAction 1 (ite enter_SBM_Controller 1 last_controlAction)))))
  (and (<= 0 mode 1)
    (<= 10 limit)
    (= started.next true)
    (= last_state.next state)
    (= last_controlAction.next controlAction))))))))

; UCA1: provided
(push)
(declare-fun reachable (Bool Int Int) Bool)
(assert (reachable false 0 0))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true))
  (reachable started.next last_state.next last_controlAction.next))))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true)
  (and (and started (< limit level)) (= last_controlAction.next 0)))
  false)))
(echo "UCA1")
(check-sat-using horn)
(pop)

; UCA2: provided
(push)
(declare-fun reachable (Bool Int Int) Bool)
(assert (reachable false 0 0))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true))
  (reachable started.next last_state.next last_controlAction.next))))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int))
  (=> (and (reachable started last_state last_controlAction)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  true)
  (and (and started (= mode 1)) (= last_controlAction.next 0)))
  false)))
(echo "UCA2")
(check-sat-using horn)
(pop)

; UCA3: too-late
(push)
(declare-fun reachable (Bool Int Int Bool) Bool)
(assert (reachable false 0 0 false))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (was_inside7 Bool) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int) (was_inside7.next Bool))
  (=> (and (reachable started last_state last_controlAction was_inside7)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  (= was_inside7.next (and started (and (< level 10) (= mode 0))))))
  (reachable started.next last_state.next last_controlAction.next was_inside7.next))))
(assert (forall ((started Bool) (last_state Int) (last_controlAction Int) (was_inside7 Bool) (level Int) (mode Int) (limit Int) (started.next Bool) (last_state.next Int) (last_controlAction.next Int) (was_inside7.next Bool))
  (=> (and (reachable started last_state last_controlAction was_inside7)
  (and (step started last_state last_controlAction level mode limit started.next last_state.next last_controlAction.next)
  (= was_inside7.next (and started (and (< level 10) (= mode 0)))))
  (and (and (and started (and (< level 10) (= mode 0))) (not (= last_controlAction.next 0))) (not was_inside7)))
  false)))
(echo "UCA3")
(check-sat-using horn)
(pop)
