"""FIX DROP as a QuickFIX data dictionary: the session messages, and its own ExecutionReport."""

from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from gemvenue_gateway.fix.dictionary import dictionary
from gemvenue_gateway.fix.drop.fields import FIELDS
from gemvenue_gateway.messages.setup import FixVersion


def drop_dictionary() -> str:
    root = ElementTree.fromstring(dictionary(FixVersion.FIX_42))
    [messages], [fields] = root.findall("messages"), root.findall("fields")
    messages[:] = [each for each in messages if each.get("msgcat") == "admin" or each.get("msgtype") == "j"]
    report = SubElement(messages, "message", name="ExecutionReport", msgtype="8", msgcat="app")
    used = {each.get("name") for part in root if part is not fields for each in part.iter()}
    fields[:] = [each for each in fields if each.get("name") in used and each.get("name") not in FIELDS]
    for name, field in FIELDS.items():
        SubElement(report, "field", name=name, required="Y" if field.required else "N")
        SubElement(fields, "field", number=str(field.tag), name=name, type=field.kind)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"
