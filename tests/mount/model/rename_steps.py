"""Steps that rename whole data sets, by rename() or the real mv. EXDEV is never an answer."""
import errno
import os

from . import space
from .faults import require_equal, skip_if
from .records import RECORD_VIEWS, VIEWS, XMIT
from .saving import learn_volumes, number_generation
from .user import REFUSALS
from .world import CATALOG, DISKS, Place


def move(user, old, new, **outcomes):
    if user.chance(0.5):
        return user.command("mv", "-T", old, new, **outcomes)
    return user.call(f"rename {old} {new}", lambda: os.rename(old, new), **outcomes)


def is_movable(data_set):
    return not data_set.on_tape


def refusals(user, source, target, place):
    """The errors that a rename must fail with, and those that it may."""
    must, may = set(), set()
    if source.unexpired or target and target.unexpired:
        must.add(errno.EPERM)
    if target and source.is_directory != target.is_directory:
        must |= REFUSALS
    elif target and target.is_directory:
        (may if target.empty else must).update(REFUSALS)
    bystanders = [each for each in user.world.named(place.name) if each not in (source, target)]
    if source.catalogued and any(each.catalogued for each in bystanders):
        # The name has one entry, so one of the two would lose its own.
        must |= REFUSALS
    if any(set(each.volumes) & set(source.volumes) for each in bystanders) and place.volume in (CATALOG, *source.volumes):
        may |= REFUSALS
    volume = place.volume or source.volumes[0]
    if DISKS[volume] != DISKS[source.volumes[0]]:
        has_long_blocks = int(source.facts.get("blksize", 32760)) > DISKS[volume].track_bytes
        if has_long_blocks or source.format.dsorg in ("IS", "DA"):
            may |= REFUSALS
    return must, may


def rename_to(user, source, origin, place):
    world = user.world
    target = world.find(place)
    skip_if(target and not all(content.stored for content in target.contents))
    # One whose format nobody chose is saved in its target instead, which replace_by_valid_name() covers.
    skip_if(source.guessed and not source.is_directory and target and target is not source and not target.is_directory)
    view = user.pick(RECORD_VIEWS if source.is_directory or target and target.is_directory else VIEWS)
    new_view = user.pick(RECORD_VIEWS) if view != XMIT and target is not source and user.chance(0.2) else view
    gathers = len(source.volumes) > 1 and place.volume not in (CATALOG, origin.volume or source.volumes[0])
    must, may = (REFUSALS, ()) if target is source and not gathers else refusals(user, source, None if target is source else target, place)
    volumes = [place.volume] if gathers or place.volume and len(source.volumes) == 1 else source.volumes
    if len(source.volumes) == 1:
        source.facts.setdefault("space", user.attribute(user.plain_path(view, origin), "space"))
    need = None if volumes == source.volumes else space.need_for(source, volumes=volumes)
    if not move(user, user.path(view, origin), user.path(new_view, place), must=must, may=may, need=need):
        return
    if target and target is not source:
        world.remove(target)
    old_volumes = source.volumes
    source.name = place.name
    source.catalogued |= place.volume is CATALOG or bool(target and target.catalogued)
    if place == world.next_generation:
        number_generation(user, source)
        place = Place(CATALOG, source.name)
    learn_volumes(user, source, place)
    require_equal("the volumes are wrong", source.name, source.volumes, volumes)
    user.touched.add(source.name)
    if source.volumes != old_volumes:
        source.forget("space", "extents")
        if DISKS[source.volumes[0]] != DISKS[old_volumes[0]] or len(old_volumes) > 1:
            source.forget("optcd")
        if int(source.facts.get("blksize", 0)) > DISKS[source.volumes[0]].track_bytes:
            source.forget("blksize")


def rename(user):
    """To another name, on its own volume or by the catalog."""
    source = user.pick_data_set(is_movable)
    origin = user.pick_place(source)
    place = user.pick_name()._replace(volume=user.pick((origin.volume, origin.volume, CATALOG, *source.volumes)))
    skip_if(place.name == source.name or user.world.find(place))
    rename_to(user, source, origin, place)


def rename_over(user):
    source = user.pick_data_set(is_movable)
    target = user.pick_data_set(lambda each: each is not source and each.name in user.world.names)
    skip_if(not all(each.stored for each in user.world.named(target.name)))
    rename_to(user, source, user.pick_place(source), user.pick_place(target))


def move_to_volume(user):
    source = user.pick_data_set(is_movable)
    place = user.pick_name()._replace(volume=user.pick(DISKS))
    if source.name in user.world.names and all(each.stored for each in user.world.named(source.name)) and user.chance(0.5):
        place = place._replace(name=source.name)
    skip_if(place.volume in source.volumes)
    rename_to(user, source, user.pick_place(source), place)


def move_onto_itself(user):
    """From one of its paths to another, such as from one of its volumes to the next."""
    source = user.pick_data_set(lambda each: len(each.places) > 1)
    origin, place = user.pick_place(source), user.pick_place(source)
    skip_if(origin == place)
    rename_to(user, source, origin, place)


def gather(user):
    source = user.pick_data_set(lambda each: len(each.volumes) > 1)
    old, new = user.random.sample(source.volumes, 2)
    user.touched.add(source.name)
    rename_to(user, source, Place(old, source.name), Place(new, source.name))


def rename_to_generation(user):
    source = user.pick_data_set(lambda each: each.name in user.world.names and each.format.dsorg == "PS" and not each.unexpired)
    skip_if(not all(each.stored for each in user.world.data_sets if user.world.is_generation(each)))
    rename_to(user, source, user.pick_place(source), user.world.next_generation)


def rename_across_views(user):
    """An XMIT file is not the data set's records, and a data set cannot replace itself."""
    data_set = user.pick_data_set(is_movable)
    old, new = user.random.sample(RECORD_VIEWS if data_set.is_directory else VIEWS, 2)
    place = user.pick_name() if XMIT in (old, new) and user.chance(0.7) else user.pick_place(data_set)
    skip_if(len(data_set.volumes) > 1 and XMIT not in (old, new))
    move(user, user.path(old, user.pick_place(data_set)), user.path(new, place), must=REFUSALS)


STEPS = {rename: 4, rename_over: 3, move_to_volume: 5, move_onto_itself: 1, gather: 2, rename_to_generation: 1, rename_across_views: 1}
