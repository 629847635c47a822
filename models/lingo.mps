*SENSE:Minimize
* mold-ls model, format 1: 'lingo', equal split
* Cmax is the makespan.
* Constraints eq1 to eq6 follow Zhang, You and Zhao (2018), doi:10.3969/j.issn.1007-7375.2018.03.007.
* i1 is product 'P1'
* i2 is product 'P2'
* i3 is product 'P3'
* k1 is machine 'M1'
* k2 is machine 'M2'
NAME          mold_ls
ROWS
 N  OBJ
 L  eq1_makespan_k1
 L  eq1_makespan_k2
 E  eq2_duration_k1
 E  eq2_duration_k2
 L  eq2_changeover_i1_k1
 L  eq2_changeover_i2_k1
 L  eq2_changeover_i3_k1
 L  eq2_changeover_k1
 L  eq2_changeover_i1_k2
 L  eq2_changeover_i2_k2
 L  eq2_changeover_i3_k2
 L  eq2_changeover_k2
 L  eq3_sub_lot_count_i1
 L  eq3_sub_lot_count_i1_machines
 L  eq3_sub_lot_count_i2
 L  eq3_sub_lot_count_i2_machines
 L  eq3_sub_lot_count_i3
 L  eq3_sub_lot_count_i3_machines
 E  eq4_equal_split_i1_choice
 E  eq4_equal_split_i1_count
 E  eq4_equal_split_i1_j1
 E  eq4_equal_split_i1_j2
 E  eq4_equal_split_i2_choice
 E  eq4_equal_split_i2_count
 E  eq4_equal_split_i2_j1
 E  eq4_equal_split_i2_j2
 E  eq4_equal_split_i3_choice
 E  eq4_equal_split_i3_count
 E  eq4_equal_split_i3_j1
 E  eq4_equal_split_i3_j2
 E  eq5_quantity_i1
 E  eq5_quantity_i2
 E  eq5_quantity_i3
 E  eq6_one_machine_i1_b1_s7
 L  eq6_one_machine_i1_b1_s7_k1
 L  eq6_one_machine_i1_b1_s7_k2
 E  eq6_one_machine_i1_b2_s4
 L  eq6_one_machine_i1_b2_s4_k1
 L  eq6_one_machine_i1_b2_s4_k2
 E  eq6_one_machine_i1_b2_s3
 L  eq6_one_machine_i1_b2_s3_k1
 L  eq6_one_machine_i1_b2_s3_k2
 E  eq6_one_machine_i2_b1_s5
 L  eq6_one_machine_i2_b1_s5_k1
 L  eq6_one_machine_i2_b1_s5_k2
 E  eq6_one_machine_i2_b2_s3
 L  eq6_one_machine_i2_b2_s3_k1
 L  eq6_one_machine_i2_b2_s3_k2
 E  eq6_one_machine_i2_b2_s2
 L  eq6_one_machine_i2_b2_s2_k1
 L  eq6_one_machine_i2_b2_s2_k2
 E  eq6_one_machine_i3_b1_s2
 L  eq6_one_machine_i3_b1_s2_k1
 L  eq6_one_machine_i3_b1_s2_k2
 E  eq6_one_machine_i3_b2_s1
 L  eq6_one_machine_i3_b2_s1_k1
 L  eq6_one_machine_i3_b2_s1_k2
 L  eq6_sub_lot_size_i1_k1_least
 E  eq6_sub_lot_size_i1_k1
 L  eq6_sub_lot_size_i1_k2_least
 E  eq6_sub_lot_size_i1_k2
 L  eq6_sub_lot_size_i2_k1_least
 E  eq6_sub_lot_size_i2_k1
 L  eq6_sub_lot_size_i2_k2_least
 E  eq6_sub_lot_size_i2_k2
 L  eq6_sub_lot_size_i3_k1_least
 E  eq6_sub_lot_size_i3_k1
 L  eq6_sub_lot_size_i3_k2_least
 E  eq6_sub_lot_size_i3_k2
COLUMNS
    MARK      'MARKER'                 'INTORG'
    BN_i1_j1  eq4_equal_split_i1_j1   1.000000000000e+00
    BN_i1_j1  eq5_quantity_i1   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    BN_i1_j2  eq4_equal_split_i1_j2   1.000000000000e+00
    BN_i1_j2  eq5_quantity_i1   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    BN_i2_j1  eq4_equal_split_i2_j1   1.000000000000e+00
    BN_i2_j1  eq5_quantity_i2   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    BN_i2_j2  eq4_equal_split_i2_j2   1.000000000000e+00
    BN_i2_j2  eq5_quantity_i2   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    BN_i3_j1  eq4_equal_split_i3_j1   1.000000000000e+00
    BN_i3_j1  eq5_quantity_i3   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    BN_i3_j2  eq4_equal_split_i3_j2   1.000000000000e+00
    BN_i3_j2  eq5_quantity_i3   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    B_i1      eq3_sub_lot_count_i1   1.000000000000e+00
    B_i1      eq3_sub_lot_count_i1_machines  -1.000000000000e+00
    B_i1      eq4_equal_split_i1_count   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    B_i2      eq3_sub_lot_count_i2   1.000000000000e+00
    B_i2      eq3_sub_lot_count_i2_machines  -1.000000000000e+00
    B_i2      eq4_equal_split_i2_count   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    B_i3      eq3_sub_lot_count_i3   1.000000000000e+00
    B_i3      eq3_sub_lot_count_i3_machines  -1.000000000000e+00
    B_i3      eq4_equal_split_i3_count   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    C_k1      eq1_makespan_k1   1.000000000000e+00
    C_k1      eq2_duration_k1   1.000000000000e+00
    C_k2      eq1_makespan_k2   1.000000000000e+00
    C_k2      eq2_duration_k2   1.000000000000e+00
    Cmax      eq1_makespan_k1  -1.000000000000e+00
    Cmax      eq1_makespan_k2  -1.000000000000e+00
    Cmax      OBJ        1.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    q_i1_k1   eq2_duration_k1  -3.000000000000e+00
    q_i1_k1   eq6_sub_lot_size_i1_k1_least  -1.000000000000e+00
    q_i1_k1   eq6_sub_lot_size_i1_k1   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    q_i1_k2   eq2_duration_k2  -3.000000000000e+00
    q_i1_k2   eq6_sub_lot_size_i1_k2_least  -1.000000000000e+00
    q_i1_k2   eq6_sub_lot_size_i1_k2   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    q_i2_k1   eq2_duration_k1  -4.000000000000e+00
    q_i2_k1   eq6_sub_lot_size_i2_k1_least  -1.000000000000e+00
    q_i2_k1   eq6_sub_lot_size_i2_k1   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    q_i2_k2   eq2_duration_k2  -4.000000000000e+00
    q_i2_k2   eq6_sub_lot_size_i2_k2_least  -1.000000000000e+00
    q_i2_k2   eq6_sub_lot_size_i2_k2   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    q_i3_k1   eq2_duration_k1  -2.000000000000e+00
    q_i3_k1   eq6_sub_lot_size_i3_k1_least  -1.000000000000e+00
    q_i3_k1   eq6_sub_lot_size_i3_k1   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    q_i3_k2   eq2_duration_k2  -2.000000000000e+00
    q_i3_k2   eq6_sub_lot_size_i3_k2_least  -1.000000000000e+00
    q_i3_k2   eq6_sub_lot_size_i3_k2   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i1_b1   eq4_equal_split_i1_choice   1.000000000000e+00
    u_i1_b1   eq4_equal_split_i1_count  -1.000000000000e+00
    u_i1_b1   eq4_equal_split_i1_j1  -7.000000000000e+00
    u_i1_b1   eq6_one_machine_i1_b1_s7  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i1_b2   eq4_equal_split_i1_choice   1.000000000000e+00
    u_i1_b2   eq4_equal_split_i1_count  -2.000000000000e+00
    u_i1_b2   eq4_equal_split_i1_j1  -4.000000000000e+00
    u_i1_b2   eq4_equal_split_i1_j2  -3.000000000000e+00
    u_i1_b2   eq6_one_machine_i1_b2_s4  -1.000000000000e+00
    u_i1_b2   eq6_one_machine_i1_b2_s3  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i2_b1   eq4_equal_split_i2_choice   1.000000000000e+00
    u_i2_b1   eq4_equal_split_i2_count  -1.000000000000e+00
    u_i2_b1   eq4_equal_split_i2_j1  -5.000000000000e+00
    u_i2_b1   eq6_one_machine_i2_b1_s5  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i2_b2   eq4_equal_split_i2_choice   1.000000000000e+00
    u_i2_b2   eq4_equal_split_i2_count  -2.000000000000e+00
    u_i2_b2   eq4_equal_split_i2_j1  -3.000000000000e+00
    u_i2_b2   eq4_equal_split_i2_j2  -2.000000000000e+00
    u_i2_b2   eq6_one_machine_i2_b2_s3  -1.000000000000e+00
    u_i2_b2   eq6_one_machine_i2_b2_s2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i3_b1   eq4_equal_split_i3_choice   1.000000000000e+00
    u_i3_b1   eq4_equal_split_i3_count  -1.000000000000e+00
    u_i3_b1   eq4_equal_split_i3_j1  -2.000000000000e+00
    u_i3_b1   eq6_one_machine_i3_b1_s2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    u_i3_b2   eq4_equal_split_i3_choice   1.000000000000e+00
    u_i3_b2   eq4_equal_split_i3_count  -2.000000000000e+00
    u_i3_b2   eq4_equal_split_i3_j1  -1.000000000000e+00
    u_i3_b2   eq4_equal_split_i3_j2  -1.000000000000e+00
    u_i3_b2   eq6_one_machine_i3_b2_s1  -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i1_k1   eq2_changeover_i1_k1  -1.000000000000e+00
    v_i1_k1   eq2_changeover_k1   1.000000000000e+00
    v_i1_k1   eq3_sub_lot_count_i1_machines   1.000000000000e+00
    v_i1_k1   eq6_one_machine_i1_b1_s7_k1  -1.000000000000e+00
    v_i1_k1   eq6_one_machine_i1_b2_s4_k1  -1.000000000000e+00
    v_i1_k1   eq6_one_machine_i1_b2_s3_k1  -1.000000000000e+00
    v_i1_k1   eq6_sub_lot_size_i1_k1_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i1_k2   eq2_changeover_i1_k2  -1.000000000000e+00
    v_i1_k2   eq2_changeover_k2   1.000000000000e+00
    v_i1_k2   eq3_sub_lot_count_i1_machines   1.000000000000e+00
    v_i1_k2   eq6_one_machine_i1_b1_s7_k2  -1.000000000000e+00
    v_i1_k2   eq6_one_machine_i1_b2_s4_k2  -1.000000000000e+00
    v_i1_k2   eq6_one_machine_i1_b2_s3_k2  -1.000000000000e+00
    v_i1_k2   eq6_sub_lot_size_i1_k2_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i2_k1   eq2_changeover_i2_k1  -1.000000000000e+00
    v_i2_k1   eq2_changeover_k1   1.000000000000e+00
    v_i2_k1   eq3_sub_lot_count_i2_machines   1.000000000000e+00
    v_i2_k1   eq6_one_machine_i2_b1_s5_k1  -1.000000000000e+00
    v_i2_k1   eq6_one_machine_i2_b2_s3_k1  -1.000000000000e+00
    v_i2_k1   eq6_one_machine_i2_b2_s2_k1  -1.000000000000e+00
    v_i2_k1   eq6_sub_lot_size_i2_k1_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i2_k2   eq2_changeover_i2_k2  -1.000000000000e+00
    v_i2_k2   eq2_changeover_k2   1.000000000000e+00
    v_i2_k2   eq3_sub_lot_count_i2_machines   1.000000000000e+00
    v_i2_k2   eq6_one_machine_i2_b1_s5_k2  -1.000000000000e+00
    v_i2_k2   eq6_one_machine_i2_b2_s3_k2  -1.000000000000e+00
    v_i2_k2   eq6_one_machine_i2_b2_s2_k2  -1.000000000000e+00
    v_i2_k2   eq6_sub_lot_size_i2_k2_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i3_k1   eq2_changeover_i3_k1  -1.000000000000e+00
    v_i3_k1   eq2_changeover_k1   1.000000000000e+00
    v_i3_k1   eq3_sub_lot_count_i3_machines   1.000000000000e+00
    v_i3_k1   eq6_one_machine_i3_b1_s2_k1  -1.000000000000e+00
    v_i3_k1   eq6_one_machine_i3_b2_s1_k1  -2.000000000000e+00
    v_i3_k1   eq6_sub_lot_size_i3_k1_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    v_i3_k2   eq2_changeover_i3_k2  -1.000000000000e+00
    v_i3_k2   eq2_changeover_k2   1.000000000000e+00
    v_i3_k2   eq3_sub_lot_count_i3_machines   1.000000000000e+00
    v_i3_k2   eq6_one_machine_i3_b1_s2_k2  -1.000000000000e+00
    v_i3_k2   eq6_one_machine_i3_b2_s1_k2  -2.000000000000e+00
    v_i3_k2   eq6_sub_lot_size_i3_k2_least   1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b1_s7_k1  eq6_one_machine_i1_b1_s7   1.000000000000e+00
    x_i1_b1_s7_k1  eq6_one_machine_i1_b1_s7_k1   1.000000000000e+00
    x_i1_b1_s7_k1  eq6_sub_lot_size_i1_k1  -7.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b1_s7_k2  eq6_one_machine_i1_b1_s7   1.000000000000e+00
    x_i1_b1_s7_k2  eq6_one_machine_i1_b1_s7_k2   1.000000000000e+00
    x_i1_b1_s7_k2  eq6_sub_lot_size_i1_k2  -7.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b2_s3_k1  eq6_one_machine_i1_b2_s3   1.000000000000e+00
    x_i1_b2_s3_k1  eq6_one_machine_i1_b2_s3_k1   1.000000000000e+00
    x_i1_b2_s3_k1  eq6_sub_lot_size_i1_k1  -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b2_s3_k2  eq6_one_machine_i1_b2_s3   1.000000000000e+00
    x_i1_b2_s3_k2  eq6_one_machine_i1_b2_s3_k2   1.000000000000e+00
    x_i1_b2_s3_k2  eq6_sub_lot_size_i1_k2  -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b2_s4_k1  eq6_one_machine_i1_b2_s4   1.000000000000e+00
    x_i1_b2_s4_k1  eq6_one_machine_i1_b2_s4_k1   1.000000000000e+00
    x_i1_b2_s4_k1  eq6_sub_lot_size_i1_k1  -4.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i1_b2_s4_k2  eq6_one_machine_i1_b2_s4   1.000000000000e+00
    x_i1_b2_s4_k2  eq6_one_machine_i1_b2_s4_k2   1.000000000000e+00
    x_i1_b2_s4_k2  eq6_sub_lot_size_i1_k2  -4.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b1_s5_k1  eq6_one_machine_i2_b1_s5   1.000000000000e+00
    x_i2_b1_s5_k1  eq6_one_machine_i2_b1_s5_k1   1.000000000000e+00
    x_i2_b1_s5_k1  eq6_sub_lot_size_i2_k1  -5.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b1_s5_k2  eq6_one_machine_i2_b1_s5   1.000000000000e+00
    x_i2_b1_s5_k2  eq6_one_machine_i2_b1_s5_k2   1.000000000000e+00
    x_i2_b1_s5_k2  eq6_sub_lot_size_i2_k2  -5.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b2_s2_k1  eq6_one_machine_i2_b2_s2   1.000000000000e+00
    x_i2_b2_s2_k1  eq6_one_machine_i2_b2_s2_k1   1.000000000000e+00
    x_i2_b2_s2_k1  eq6_sub_lot_size_i2_k1  -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b2_s2_k2  eq6_one_machine_i2_b2_s2   1.000000000000e+00
    x_i2_b2_s2_k2  eq6_one_machine_i2_b2_s2_k2   1.000000000000e+00
    x_i2_b2_s2_k2  eq6_sub_lot_size_i2_k2  -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b2_s3_k1  eq6_one_machine_i2_b2_s3   1.000000000000e+00
    x_i2_b2_s3_k1  eq6_one_machine_i2_b2_s3_k1   1.000000000000e+00
    x_i2_b2_s3_k1  eq6_sub_lot_size_i2_k1  -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i2_b2_s3_k2  eq6_one_machine_i2_b2_s3   1.000000000000e+00
    x_i2_b2_s3_k2  eq6_one_machine_i2_b2_s3_k2   1.000000000000e+00
    x_i2_b2_s3_k2  eq6_sub_lot_size_i2_k2  -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i3_b1_s2_k1  eq6_one_machine_i3_b1_s2   1.000000000000e+00
    x_i3_b1_s2_k1  eq6_one_machine_i3_b1_s2_k1   1.000000000000e+00
    x_i3_b1_s2_k1  eq6_sub_lot_size_i3_k1  -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i3_b1_s2_k2  eq6_one_machine_i3_b1_s2   1.000000000000e+00
    x_i3_b1_s2_k2  eq6_one_machine_i3_b1_s2_k2   1.000000000000e+00
    x_i3_b1_s2_k2  eq6_sub_lot_size_i3_k2  -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i3_b2_s1_k1  eq6_one_machine_i3_b2_s1   1.000000000000e+00
    x_i3_b2_s1_k1  eq6_one_machine_i3_b2_s1_k1   1.000000000000e+00
    x_i3_b2_s1_k1  eq6_sub_lot_size_i3_k1  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    x_i3_b2_s1_k2  eq6_one_machine_i3_b2_s1   1.000000000000e+00
    x_i3_b2_s1_k2  eq6_one_machine_i3_b2_s1_k2   1.000000000000e+00
    x_i3_b2_s1_k2  eq6_sub_lot_size_i3_k2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i1_k1   eq2_duration_k1  -2.000000000000e+00
    y_i1_k1   eq2_changeover_i1_k1   1.000000000000e+00
    y_i1_k1   eq2_changeover_k1  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i1_k2   eq2_duration_k2  -2.000000000000e+00
    y_i1_k2   eq2_changeover_i1_k2   1.000000000000e+00
    y_i1_k2   eq2_changeover_k2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i2_k1   eq2_duration_k1  -2.000000000000e+00
    y_i2_k1   eq2_changeover_i2_k1   1.000000000000e+00
    y_i2_k1   eq2_changeover_k1  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i2_k2   eq2_duration_k2  -2.000000000000e+00
    y_i2_k2   eq2_changeover_i2_k2   1.000000000000e+00
    y_i2_k2   eq2_changeover_k2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i3_k1   eq2_duration_k1  -2.000000000000e+00
    y_i3_k1   eq2_changeover_i3_k1   1.000000000000e+00
    y_i3_k1   eq2_changeover_k1  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    y_i3_k2   eq2_duration_k2  -2.000000000000e+00
    y_i3_k2   eq2_changeover_i3_k2   1.000000000000e+00
    y_i3_k2   eq2_changeover_k2  -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       eq1_makespan_k1   0.000000000000e+00
    RHS       eq1_makespan_k2   0.000000000000e+00
    RHS       eq2_duration_k1   0.000000000000e+00
    RHS       eq2_duration_k2   0.000000000000e+00
    RHS       eq2_changeover_i1_k1   0.000000000000e+00
    RHS       eq2_changeover_i2_k1   0.000000000000e+00
    RHS       eq2_changeover_i3_k1   0.000000000000e+00
    RHS       eq2_changeover_k1   1.000000000000e+00
    RHS       eq2_changeover_i1_k2   0.000000000000e+00
    RHS       eq2_changeover_i2_k2   0.000000000000e+00
    RHS       eq2_changeover_i3_k2   0.000000000000e+00
    RHS       eq2_changeover_k2   1.000000000000e+00
    RHS       eq3_sub_lot_count_i1   2.000000000000e+00
    RHS       eq3_sub_lot_count_i1_machines   0.000000000000e+00
    RHS       eq3_sub_lot_count_i2   2.000000000000e+00
    RHS       eq3_sub_lot_count_i2_machines   0.000000000000e+00
    RHS       eq3_sub_lot_count_i3   2.000000000000e+00
    RHS       eq3_sub_lot_count_i3_machines   0.000000000000e+00
    RHS       eq4_equal_split_i1_choice   1.000000000000e+00
    RHS       eq4_equal_split_i1_count   0.000000000000e+00
    RHS       eq4_equal_split_i1_j1   0.000000000000e+00
    RHS       eq4_equal_split_i1_j2   0.000000000000e+00
    RHS       eq4_equal_split_i2_choice   1.000000000000e+00
    RHS       eq4_equal_split_i2_count   0.000000000000e+00
    RHS       eq4_equal_split_i2_j1   0.000000000000e+00
    RHS       eq4_equal_split_i2_j2   0.000000000000e+00
    RHS       eq4_equal_split_i3_choice   1.000000000000e+00
    RHS       eq4_equal_split_i3_count   0.000000000000e+00
    RHS       eq4_equal_split_i3_j1   0.000000000000e+00
    RHS       eq4_equal_split_i3_j2   0.000000000000e+00
    RHS       eq5_quantity_i1   7.000000000000e+00
    RHS       eq5_quantity_i2   5.000000000000e+00
    RHS       eq5_quantity_i3   2.000000000000e+00
    RHS       eq6_one_machine_i1_b1_s7   0.000000000000e+00
    RHS       eq6_one_machine_i1_b1_s7_k1   0.000000000000e+00
    RHS       eq6_one_machine_i1_b1_s7_k2   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s4   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s4_k1   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s4_k2   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s3   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s3_k1   0.000000000000e+00
    RHS       eq6_one_machine_i1_b2_s3_k2   0.000000000000e+00
    RHS       eq6_one_machine_i2_b1_s5   0.000000000000e+00
    RHS       eq6_one_machine_i2_b1_s5_k1   0.000000000000e+00
    RHS       eq6_one_machine_i2_b1_s5_k2   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s3   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s3_k1   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s3_k2   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s2   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s2_k1   0.000000000000e+00
    RHS       eq6_one_machine_i2_b2_s2_k2   0.000000000000e+00
    RHS       eq6_one_machine_i3_b1_s2   0.000000000000e+00
    RHS       eq6_one_machine_i3_b1_s2_k1   0.000000000000e+00
    RHS       eq6_one_machine_i3_b1_s2_k2   0.000000000000e+00
    RHS       eq6_one_machine_i3_b2_s1   0.000000000000e+00
    RHS       eq6_one_machine_i3_b2_s1_k1   0.000000000000e+00
    RHS       eq6_one_machine_i3_b2_s1_k2   0.000000000000e+00
    RHS       eq6_sub_lot_size_i1_k1_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i1_k1   0.000000000000e+00
    RHS       eq6_sub_lot_size_i1_k2_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i1_k2   0.000000000000e+00
    RHS       eq6_sub_lot_size_i2_k1_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i2_k1   0.000000000000e+00
    RHS       eq6_sub_lot_size_i2_k2_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i2_k2   0.000000000000e+00
    RHS       eq6_sub_lot_size_i3_k1_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i3_k1   0.000000000000e+00
    RHS       eq6_sub_lot_size_i3_k2_least   0.000000000000e+00
    RHS       eq6_sub_lot_size_i3_k2   0.000000000000e+00
BOUNDS
 LO BND       BN_i1_j1   0.000000000000e+00
 LO BND       BN_i1_j2   0.000000000000e+00
 LO BND       BN_i2_j1   0.000000000000e+00
 LO BND       BN_i2_j2   0.000000000000e+00
 LO BND       BN_i3_j1   0.000000000000e+00
 LO BND       BN_i3_j2   0.000000000000e+00
 LO BND       B_i1       0.000000000000e+00
 LO BND       B_i2       0.000000000000e+00
 LO BND       B_i3       0.000000000000e+00
 UP BND       q_i1_k1    7.000000000000e+00
 UP BND       q_i1_k2    7.000000000000e+00
 UP BND       q_i2_k1    5.000000000000e+00
 UP BND       q_i2_k2    5.000000000000e+00
 UP BND       q_i3_k1    2.000000000000e+00
 UP BND       q_i3_k2    2.000000000000e+00
 BV BND       u_i1_b1 
 BV BND       u_i1_b2 
 BV BND       u_i2_b1 
 BV BND       u_i2_b2 
 BV BND       u_i3_b1 
 BV BND       u_i3_b2 
 BV BND       v_i1_k1 
 BV BND       v_i1_k2 
 BV BND       v_i2_k1 
 BV BND       v_i2_k2 
 BV BND       v_i3_k1 
 BV BND       v_i3_k2 
 BV BND       x_i1_b1_s7_k1
 BV BND       x_i1_b1_s7_k2
 BV BND       x_i1_b2_s3_k1
 BV BND       x_i1_b2_s3_k2
 BV BND       x_i1_b2_s4_k1
 BV BND       x_i1_b2_s4_k2
 BV BND       x_i2_b1_s5_k1
 BV BND       x_i2_b1_s5_k2
 BV BND       x_i2_b2_s2_k1
 BV BND       x_i2_b2_s2_k2
 BV BND       x_i2_b2_s3_k1
 BV BND       x_i2_b2_s3_k2
 BV BND       x_i3_b1_s2_k1
 BV BND       x_i3_b1_s2_k2
 UP BND       x_i3_b2_s1_k1   2.000000000000e+00
 UP BND       x_i3_b2_s1_k2   2.000000000000e+00
 BV BND       y_i1_k1 
 BV BND       y_i1_k2 
 BV BND       y_i2_k1 
 BV BND       y_i2_k2 
 BV BND       y_i3_k1 
 BV BND       y_i3_k2 
ENDATA
