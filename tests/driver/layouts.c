/* Whose each name in a download is. The names are formed as each service's source forms them. */
#include "driver/class/reading/gradescope_export.h"
#include "driver/class/reading/layout.h"
#include "driver/class/reading/names.h"
#include "support/temporary.h"
#include "tests/check.h"

/* Makes these files, given between bars. A name that ends in a slash is a folder. */
static void make_files(const char *top, const char *names) {
    SCOPED_LIST strings_t each = split_at(names, '|');
    for (size_t i = 0; i < each.count; i++) {
        char *equals = strchr(each.items[i], '=');
        if (equals != NULL)
            *equals = '\0';
        SCOPED char *path = join_path(top, each.items[i]);
        SCOPED char *parent = folder_of(path);
        make_folders(parent);
        if (!has_ending(path, "/"))
            write_file(path, equals != NULL ? equals + 1 : "",
                       equals != NULL ? strlen(equals + 1) : 0);
    }
}

/* The layout, and then name,student,attempt,file for each upload, with a mark for what is no work
 * and one for what is late. Or else the doubt. */
static char *reading_of(const char *names, const char *layout) {
    char *top = temporary_folder();
    make_files(top, names);
    SCOPED_LIST strings_t paths = {0};
    list_everything(&paths, top);
    sorting_t sorting = sort_entries(&paths, layout != NULL ? layout_named(layout) : NULL);
    char *text = copy_text(sorting.layout->name);
    for (size_t i = 0; i < sorting.uploads.count && sorting.doubt == NULL; i++) {
        const upload_t *upload = &sorting.uploads.items[i];
        add_text(&text, "|%s,%s%s%s,%s,%s%s%s", upload->name, upload->student,
                 *upload->group != '\0' ? "#" : "", upload->group, upload->attempt,
                 upload->kind == UPLOAD_WORK ? upload->file : "-",
                 upload->late == ANSWER_YES ? "!" : "", upload->late == ANSWER_NO ? "." : "");
    }
    if (sorting.doubt != NULL)
        add_text(&text, "? %s", sorting.doubt);
    sorting_free(&sorting);
    temporary_remove(top);
    return text;
}

/* A reading that ends in a doubt need only start as expected. */
static bool named_reads(const char *layout, const char *names, const char *expected) {
    SCOPED char *reading = reading_of(names, layout);
    const bool agrees = strchr(expected, '?') != NULL ? has_start(reading, expected)
                                                      : strcmp(reading, expected) == 0;
    if (!agrees)
        printf("  %s\n  is read as %s\n", names, reading);
    return agrees;
}

static bool reads(const char *names, const char *expected) {
    return named_reads(NULL, names, expected);
}

static void canvas(void) {
    CHECK(reads(
        "ann_11_1000_mm-1.c|ann_11_900_mm.c|bo_b_LATE_12_902_my_list.h|cy_late_13_903_mm.c",
        "canvas|ann,11,900,mm.c.|ann,11,1000,mm-1.c.|bo_b,12,902,my_list.h!|cy,13,903,mm.c!"));
    CHECK(reads("ann_11_text.html|bob_LATE_12_link.html", "canvas|ann,11,,-.|bob,12,,-!"));
    CHECK(reads("anon_aB3dE_9001_mm.c|LATE_anon_Zx91q_9003_7_mm.c|anon_12345_text.html",
                "canvas|12345,12345,,-.|Zx91q,Zx91q,9003,7_mm.c!|aB3dE,aB3dE,9001,mm.c."));
    CHECK(reads("LATE_11_900_mm.c|7_12_901_mm.c", "canvas|7,12,901,mm.c.|LATE,11,900,mm.c."));
    CHECK(reads("ann_11_900_mm.c|ann_12_901_mm.c", "canvas|ann,11,900,mm.c.|ann,12,901,mm.c."));
}

static void a_number_may_end_a_groups_name_or_start_a_files(void) {
    CHECK(reads("team_1_801_9001_mm.c|team_12_802_9002_mm.c",
                "canvas|team_1,801,9001,mm.c.|team_12,802,9002,mm.c."));
    CHECK(reads("red_1_801_9001_mm.c|red_1_801_9002_a.h",
                "canvas|red_1,801,9001,mm.c.|red_1,801,9002,a.h."));
    CHECK(reads("red_100_801_9001_mm.c|blue_802_9002_mm.c|red_100_801_text.html",
                "canvas|blue,802,9002,mm.c.|red_100,801,,-.|red_100,801,9001,mm.c."));
    CHECK(
        reads("ann_11_900_1805_mm.c|bob_12_900000_mm.c|cy_13_901_mm.c|di_14_902_mm.c",
              "canvas|ann,11,900,1805_mm.c.|bob,12,900000,mm.c.|cy,13,901,mm.c.|di,14,902,mm.c."));
    CHECK(reads("ann_11_900_7_mm.c|ann_11_5_a.h", "canvas|ann,11,5,a.h.|ann,11,900,7_mm.c."));
    CHECK(reads("ann_111_900_2026_mm.c|bob_112_901_2027_mm.c",
                "canvas|ann,111,900,2026_mm.c.|bob,112,901,2027_mm.c."));
    CHECK(reads("red_1_LATE_801_9001_5_mm.c", "canvas|red_1,801,9001,5_mm.c!"));
}

static void where_nothing_shows_which_the_teacher_decides(void) {
    CHECK(reads("red_1_801_9001_mm.c",
                "canvas? red_1_801_9001_mm.c may be by user 1, or by user 801"));
    CHECK(
        reads("kim_111_900_2026_mm.c|kim_112_901_2027_mm.c", "canvas? kim_111_900_2026_mm.c may"));
    CHECK(reads("ann_11_900_901_mm.c|bob_12_902_mm.c", "canvas? ann_11_900_901_mm.c may"));
    CHECK(named_reads("canvas", "red_1_801_9001_mm.c", "canvas|red,1,801,9001_mm.c."));
    CHECK(named_reads("Canvas-Teams", "red_100_801_9001_mm.c",
                      "canvas-teams|red_100,801,9001,mm.c."));
}

static void names_that_only_look_like_canvas(void) {
    CHECK(reads("cs213_1_7_ann/|cs213_1_8_bob/", "folders"));
    CHECK(reads("cs213_01_7_ann.c|cs213_1_08_bob.c", "folders"));
    CHECK(reads("cs213_1_7_ann.c|bob.c|cy/|di.zip", "folders"));
    CHECK(reads("cs213_1_7_ann.c|bob.c|cy/|notes.txt|.git/", "canvas|cs213,1,7,ann.c."));
    CHECK(reads("cs213_1_7_ann.c|cs213_1_8_bob.zip",
                "canvas? cs213_1_7_ann.c and cs213_1_8_bob.zip would both"));
    CHECK(reads("cs213_1_7_mm.c|cs213_2_7_mm.c",
                "canvas? cs213_1_7_mm.c and cs213_2_7_mm.c would have one"));
    CHECK(reads("ann_2026_1_mm.c|bob_2026_2_mm.c",
                "canvas? ann_2026_1_mm.c and bob_2026_2_mm.c would get"));
    CHECK(reads("ann_1_7_a.c|ann_1_8_a.h", "canvas|ann,1,7,a.c.|ann,1,8,a.h."));
    CHECK(reads("ann_1_7_a.c|ann_1_8_mm-1.c", "canvas|ann,1,7,a.c.|ann,1,8,mm-1.c."));
    CHECK(reads("ann_1_7_a.c|ann_1_8_b.c|bob_2_9_b.c",
                "canvas|ann,1,7,a.c.|ann,1,8,b.c.|bob,2,9,b.c."));
    CHECK(reads("ann_1_7_a.c|ann_1_8_b.c|bob_LATE_2_9_c.c",
                "canvas|ann,1,7,a.c.|ann,1,8,b.c.|bob,2,9,c.c!"));
    CHECK(named_reads("canvas", "ann_1_7_lab/", "canvas|ann,1,7,lab."));
    CHECK(named_reads("folders", "ann_11_900_mm.c", "folders"));
}

static void moodle(void) {
    CHECK(reads(". S_21_assignsubmission_file/|Bo_22_assignsubmission_file_/|"
                "Bo_22_assignsubmission_onlinetext_/|x_y_assignsubmission_file/|a/|b/|c/",
                "moodle|. S,21,,|Bo,22,,|Bo,22,,-"));
    CHECK(reads("Al_21_assignsubmission_file_1_2_mm.c|Al_22_assignsubmission_onlinetext_a.html",
                "moodle|Al,21,,1_2_mm.c|Al,22,,-"));
    CHECK(
        reads("Al_21_assignsubmission_file/|Al_21_assignsubmission_file_/", "moodle? the folders"));
}

static void a_moodle_teams_number_is_no_participants(void) {
    CHECK(reads("Red Team_8_assignsubmission_file/|Red Team_7_assignsubmission_file/|"
                "GROUP-2_9_assignsubmission_file/|Default_assignsubmission_file/",
                "moodle|Default,,,|GROUP-2,#9,,|Red Team,#7,,|Red Team,#8,,"));
    CHECK(reads("Team Red_7_assignsubmission_file/|Ants_8_assignsubmission_file/",
                "moodle? Team Red_7"));
    CHECK(reads("Al Teamer_7_assignsubmission_file/", "moodle|Al Teamer,7,,"));
    CHECK(named_reads("moodle-teams", "Ants_8_assignsubmission_file/", "moodle-teams|Ants,#8,,"));
}

#define DAY "_attempt_2026-03-01-10-00-00"

static void blackboard(void) {
    CHECK(reads("My_Lab_a_b" DAY "_mm.c|My_Lab_c_b" DAY "_mm.c",
                "blackboard|My_Lab_a_b,a_b,2026-03-01-10-00-00,mm.c|"
                "My_Lab_c_b,c_b,2026-03-01-10-00-00,mm.c"));
    CHECK(reads("L_a_b" DAY ".txt=Name: A (B) (a_b)\n|L_a_c" DAY ".txt=Name: C (a_c)",
                "blackboard|L_a_b,a_b,2026-03-01-10-00-00,-|L_a_c,a_c,2026-03-01-10-00-00,-"));
    CHECK(reads("L_a_b" DAY ".txt=Group: x (a_b)", "blackboard|L_a_b,b,2026-03-01-10-00-00,-"));
    CHECK(reads(
        "L_attempt_1_a" DAY "_mm.c|M_x_b" DAY "_mm.c",
        "blackboard|L_attempt_1_a,a,2026-03-01-10-00-00,mm.c|M_x_b,b,2026-03-01-10-00-00,mm.c"));
    CHECK(reads("ann" DAY "_mm.c|L_b_attempt_2026-03-01-10-00-0_mm.c", "folders"));
}

static void autolab(void) {
    CHECK(reads("a_1@x.edu_10_mm.c|a_1@x.edu_9_mm.c",
                "autolab|a_1@x.edu,a_1@x.edu,9,mm.c|a_1@x.edu,a_1@x.edu,10,mm.c"));
    CHECK(reads("2_a_b@x_mm_handin.c", "autolab|a_b@x,a_b@x,2,mm_handin.c"));
    CHECK(reads("2_my_a_b@x_mm_c.c|1_my_c@x_mm_c.c",
                "autolab|a_b@x,a_b@x,2,mm_c.c|c@x,c@x,1,mm_c.c"));
    CHECK(reads("1_ab@x_m_c.c|1_ac@x_m_c.c", "autolab|ab@x,ab@x,1,m_c.c|ac@x,ac@x,1,m_c.c"));
    CHECK(reads("1_a_b@x_m_c.c|1_c_d@x_m_c.c", "autolab|a_b@x,a_b@x,1,m_c.c|c_d@x,c_d@x,1,m_c.c"));
    CHECK(reads("s_a@x_1_mm.c|s_b@x_1_mm.c", "autolab|s_a@x,s_a@x,1,mm.c|s_b@x,s_b@x,1,mm.c"));
    CHECK(reads("a_b@x_a_b@x_3_mm.c|c@x_4_c@x_my_mm.c",
                "autolab|a_b@x,a_b@x,3,mm.c|c@x,c@x,4,my_mm.c"));
    CHECK(reads("a@x_3_lab_autograde.txt|annotated_a@x_3_mm.c", "autolab|a@x,a@x,3,-|a@x,a@x,3,-"));
    CHECK(reads("a@x/9_mm.c|a@x/11_mm.c|a@x/9_autograde.txt|a@x/annotated_11_mm.c|a@x/.x|b/|c/|d/",
                "autolab|a@x,a@x,,-|a@x,a@x,9,-|a@x,a@x,9,mm.c|a@x,a@x,11,mm.c|a@x,a@x,11,-"));
    CHECK(reads(
        "a@x/mm.c|a@x/1_notes.txt|b@x/|c@x_2_final/|d@x.c|e@x_v_mm.c|f/1_mm.c|g@x/1_|1_h@x_mm.c",
        "folders"));
}

static void repositories_and_names_of_layouts(void) {
    CHECK(reads("lab-a/.git/|lab-b/", "repositories"));
    CHECK(reads("submission_7/|submission_x/|submission_8", "gradescope|submission_7,,,"));
    CHECK(layout_named("plain") == layout_named("folders") && layout_named("sakai") == NULL);
    SCOPED char *names = layout_names();
    CHECK(strcmp(names, "moodle, blackboard, gradescope, autolab, canvas, canvas-teams, "
                        "moodle-teams, repositories, folders") == 0);
}

static bool lists(const char *yaml, const char *expected) {
    metadata_t metadata = metadata_parse(yaml);
    SCOPED char *text = copy_text("");
    for (size_t i = 0; i < metadata.count; i++) {
        SCOPED char *students = strings_join(&metadata.items[i].students, ",");
        add_text(&text, "%s=%s|", metadata.items[i].name, students);
    }
    metadata_free(&metadata);
    return strcmp(text, expected) == 0;
}

static void gradescopes_metadata(void) {
    CHECK(lists(
        "---\r\nsubmission_1:\r\n  :submitters:\r\n  - :email: o'a@x  \r\n\r\n    :sid: ~\r\n"
        "  - :sid: 'it''s'\r\n    :email: b@x\r\n  - :email: c@x\r\n    :sid: \"\\\"7\" # x\r\n"
        "  - :name: Di\r\n    :sidekick: 1\r\n",
        "submission_1=o'a@x,it's,\"7,|"));
    CHECK(lists("submission_1:\n  :history:\n  - :submitters:\n    - :sid: 1\n  :submitters:\n"
                "  - :sid: 2\n  :results:\n  - :sid: 3\nother:\n  :submitters:\n  - :sid: 4\n"
                "submission_2:\n    submitters:\n        - sid: 5\nsubmission_3:\n  :submitters:\n"
                "    :sid: 6\n",
                "submission_1=2|submission_2=5|submission_3=|"));
    CHECK(lists(NULL, ""));
}

static void names_as_they_were_given(void) {
    static const char *const cases[][2] = {
        {"mm (12).c", "mm.c"},  {"d/m(1).h", "d/m.h"},  {"mm-2.c.txt", "mm.c"},
        {"a.H.TXT", "a.H"},     {"m-1.c", "m.c"},       {"a.tar-1.gz", "a.tar.gz"},
        {"mm2.c", "mm2.c"},     {"mm-.c", "mm-.c"},     {"d/-1.c", "d/-1.c"},
        {"(1).c", "(1).c"},     {"a(1.c", "a(1.c"},     {"a-1).c", "a-1).c"},
        {"a-1.d/b", "a-1.d/b"}, {"mm ().c", "mm ().c"}, {".c", ".c"},
        {"7.c", "7.c"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        SCOPED char *plain = plain_name(cases[i][0]);
        CHECK(strcmp(plain, cases[i][1]) == 0);
    }
}

int main(void) {
    RUN(canvas);
    RUN(a_number_may_end_a_groups_name_or_start_a_files);
    RUN(where_nothing_shows_which_the_teacher_decides);
    RUN(names_that_only_look_like_canvas);
    RUN(moodle);
    RUN(a_moodle_teams_number_is_no_participants);
    RUN(blackboard);
    RUN(autolab);
    RUN(repositories_and_names_of_layouts);
    RUN(gradescopes_metadata);
    RUN(names_as_they_were_given);
    return check_status();
}
