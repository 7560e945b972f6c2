#include "doc/mark.h"

#include "doc/undo.h"

enum { MARK_FORMAT = 1 };

static uint32_t chars_before(const ll_mark *mark)
{
    return ll__marks_position(&mark->text->followers->marks, &mark->mark);
}

ll_status ll_mark_new(ll_text *text, ll_unit unit, size_t pos, ll_side side, ll_mark **mark)
{
    uint32_t chars;
    if (!mark || (unsigned)side > LL_SIDE_RIGHT)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__text_chars(text, unit, pos, &chars));
    LL_TRY(ll__text_ensure_followers(text));
    ll_mark *made = ll__alloc(text->doc->alloc, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_mark){.mark.sticks_right = side == LL_SIDE_RIGHT, .text = text};
    if (ll__marks_add(&text->followers->marks, text->doc->alloc, &made->mark, chars) != LL_OK) {
        ll__free(text->doc->alloc, made);
        return LL_ERR_NOMEM;
    }
    *mark = made;
    return LL_OK;
}

void ll_mark_free(ll_mark *mark)
{
    if (!mark)
        return;
    const ll_allocator *alloc = mark->text->doc->alloc;
    ll__undo_forget_mark(mark->text->doc, mark);
    ll__marks_remove(&mark->text->followers->marks, alloc, &mark->mark);
    ll__free(alloc, mark);
}

size_t ll_mark_position(const ll_mark *mark, ll_unit unit)
{
    return ll__unit_valid(unit) ? ll__text_units(mark->text, unit, chars_before(mark)) : 0;
}

ll_status ll_mark_move(ll_mark *mark, ll_unit unit, size_t pos)
{
    uint32_t chars;
    LL_TRY(ll__text_chars(mark->text, unit, pos, &chars));
    ll__marks_move(&mark->text->followers->marks, &mark->mark, chars, (ll__id){0});
    mark->guessed = false;
    return LL_OK;
}

bool ll_mark_guessed(const ll_mark *mark)
{
    return mark->guessed;
}

static ll_side side_of(const ll_mark *mark)
{
    return mark->mark.sticks_right ? LL_SIDE_RIGHT : LL_SIDE_LEFT;
}

/* The element that it stays with, or none. */
static ll__id element_of(const ll_mark *mark)
{
    return ll__text_id_beside(mark->text, chars_before(mark), side_of(mark));
}

static ll__id root_of(const ll_doc *doc, ll__id id)
{
    return id.counter ? ll__root_of(doc, id, &(uint32_t){1}) : id;
}

ll__id ll__mark_root(const ll_mark *mark)
{
    return root_of(mark->text->doc, element_of(mark));
}

/* `*home` becomes `root` if that character is deleted. */
static bool find_place(const ll_text *text, ll__id root, bool sticks_right, uint32_t *pos,
                       ll__id *home)
{
    ll__spot spot;
    *home = (ll__id){0};
    if (root.counter == 0) {
        *pos = sticks_right ? text->tree.total.of[LL_METRIC_CHARS] : 0;
        return true;
    }
    if (!ll__ties_locate(text->doc, &text->tree, root, &spot, NULL))
        return false;
    spot.offset += !sticks_right;
    *pos = ll__spot_position(spot);
    *home = ll__run_shown(ll__spot_run(spot)) ? *home : root;
    return true;
}

bool ll__mark_go_to(ll_mark *mark, ll__id root)
{
    uint32_t pos;
    ll__id home;
    if (!find_place(mark->text, root, mark->mark.sticks_right, &pos, &home))
        return false;
    ll__marks_move(&mark->text->followers->marks, &mark->mark, pos, home);
    mark->guessed = false;
    return true;
}

static uint32_t position_in(const ll__survey *survey, const ll__atom *atom, uint32_t offset)
{
    ll__spot spot;
    bool found =
        ll__forest_find(survey->text->tree.forest, ll__id_plus(atom->shown, offset), &spot);
    assert(found);
    return found ? ll__spot_position(spot) : 0;
}

/* Its own character is still deleted, but it may have been pushed aside by a delete since undone.
 */
static uint32_t between_neighbours(const ll__survey *survey, const ll__atom *home, uint32_t pos)
{
    enum { REACH = 1024 };
    const ll__atom *atoms = survey->atoms.items;
    const ll__atom *left = home;
    const ll__atom *right = home;
    for (size_t i = 0; i < REACH && left != atoms && !left->shown.counter; i++)
        left = &atoms[left->prev];
    for (size_t i = 0; i < REACH && right != atoms && !right->shown.counter; i++)
        right = &atoms[right->next];
    uint32_t least = left->returned ? position_in(survey, left, left->len - 1) + 1 : 0;
    uint32_t most = right->returned ? position_in(survey, right, 0) : UINT32_MAX;
    return LL_MIN(LL_MAX(pos, least), most);
}

void ll__marks_return(const ll__survey *survey)
{
    ll__followers *followers = survey->text->followers;
    for (ll__mark *mark = followers ? ll__marks_list_displaced(&followers->marks) : NULL; mark;
         mark = mark->next_displaced) {
        /* It may have been displaced from a copy before that one's note was read. */
        ll__id home = root_of(survey->text->doc, mark->home);
        const ll__atom *atom = &survey->atoms.items[ll__survey_find(survey, home)];
        uint32_t pos = ll__marks_position(&followers->marks, mark);
        if (atom->shown.counter) {
            pos =
                position_in(survey, atom, home.counter - atom->root.counter) + !mark->sticks_right;
            home = (ll__id){0};
        } else if (atom->rank) {
            pos = between_neighbours(survey, atom, pos);
        }
        ll__marks_move(&followers->marks, mark, pos, home);
    }
}

static ll__mark_ref refer_to(const ll_mark *mark, ll__id id)
{
    return (ll__mark_ref){side_of(mark),
                          ll__replicas_dot(&ll__doc_history(mark->text->doc)->replicas, id),
                          chars_before(mark)};
}

ll__mark_ref ll__mark_ref_of(const ll_mark *mark)
{
    return refer_to(mark, element_of(mark));
}

/* False if it has to fall back on the offset. */
static bool resolve(ll_text *text, const ll__mark_ref *ref, uint32_t *pos, ll__id *home)
{
    ll__id id = ll__replicas_id(&ll__doc_history(text->doc)->replicas, ref->dot);
    *pos = LL_MIN(ref->pos, text->tree.total.of[LL_METRIC_CHARS]);
    *home = (ll__id){0};
    return (id.counter || !ref->dot.counter) &&
           find_place(text, root_of(text->doc, id), ref->side == LL_SIDE_RIGHT, pos, home);
}

uint32_t ll__mark_ref_position(ll_text *text, const ll__mark_ref *ref)
{
    uint32_t pos;
    resolve(text, ref, &pos, &(ll__id){0});
    return pos;
}

void ll__mark_ref_write(const ll__mark_ref *ref, ll__writer *writer)
{
    ll__write_varint(writer, (uint64_t)ref->pos << 1 | ref->side);
    ll__write_varint(writer, ref->dot.counter);
    if (ref->dot.counter)
        ll__write_u64(writer, ref->dot.replica);
}

ll__mark_ref ll__mark_ref_read(ll__reader *reader)
{
    uint64_t packed = ll__read_bounded(reader, UINT32_MAX);
    ll__mark_ref ref = {.side = (ll_side)(packed & 1), .pos = (uint32_t)(packed >> 1)};
    ref.dot.counter = ll__read_varint(reader);
    if (ref.dot.counter)
        ref.dot.replica = ll__read_u64(reader);
    return ref;
}

ll_status ll_mark_save(const ll_mark *mark, ll_buffer *bytes)
{
    ll__writer writer = ll__writer_replace(bytes);
    LL_TRY(ll__ties_refresh(mark->text->doc));
    ll__mark_ref ref = refer_to(mark, ll__mark_root(mark));
    ll__write_byte(&writer, MARK_FORMAT);
    ll__mark_ref_write(&ref, &writer);
    return ll__writer_finish(&writer);
}

ll_status ll_mark_load(ll_text *text, const uint8_t *bytes, size_t len, ll_mark **mark)
{
    ll__reader reader = ll__reader_over(bytes, len);
    uint8_t format = ll__read_byte(&reader);
    if (format > MARK_FORMAT)
        return LL_ERR_NEWER_FORMAT;
    ll__mark_ref ref = ll__mark_ref_read(&reader);
    if (format != MARK_FORMAT || !ll__reader_done(&reader))
        return LL_ERR_MALFORMED;
    LL_TRY(ll__ties_refresh(text->doc));
    uint32_t pos;
    ll__id home;
    bool found = resolve(text, &ref, &pos, &home);
    LL_TRY(ll_mark_new(text, LL_CHARS, pos, ref.side, mark));
    ll__marks_move(&text->followers->marks, &(*mark)->mark, pos, home);
    (*mark)->guessed = !found;
    return LL_OK;
}
