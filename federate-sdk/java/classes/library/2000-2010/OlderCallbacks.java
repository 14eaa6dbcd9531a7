package drc.hla.rti1516e;

import drc.hla.BodyReader;
import hla.rti1516e.*;
import hla.rti1516e.exceptions.RTIexception;
import java.lang.reflect.Method;

/** Delivers the callbacks that differ from the schema's in the same way in 2000 and in 2010. */
abstract class OlderCallbacks extends Recipient {
  OlderCallbacks(Session session, FederateAmbassador federate) {
    super(session, federate);
  }

  final void informAttributeOwnership(BodyReader in) throws RTIexception {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    FederateHandle owner = DrcFederateHandle.read(in, 3);
    for (AttributeHandle attribute : DrcAttributeHandleSet.read(in, 2)) {
      federate.informAttributeOwnership(object, attribute, owner);
    }
  }

  final void attributeIsNotOwned(BodyReader in) throws RTIexception {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    for (AttributeHandle attribute : DrcAttributeHandleSet.read(in, 2)) {
      federate.attributeIsNotOwned(object, attribute);
    }
  }

  final void attributeIsOwnedByRTI(BodyReader in) throws RTIexception {
    ObjectInstanceHandle object = DrcObjectInstanceHandle.read(in, 1);
    for (AttributeHandle attribute : DrcAttributeHandleSet.read(in, 2)) {
      federate.attributeIsOwnedByRTI(object, attribute);
    }
  }

  final void flushQueueGrant(BodyReader in) throws RTIexception {
    federate.timeAdvanceGrant(awaitTimes().readTime(in, 1));
  }

  final boolean overrides(String name, int parameterCount) {
    return overrides(name, parameterCount, Object.class);
  }

  /** Whether the program has code of its own for the overload whose last parameter is of a type. */
  final boolean overrides(String name, int parameterCount, Class<?> last) {
    try {
      for (Method method : FederateAmbassador.class.getMethods()) {
        Class<?>[] types = method.getParameterTypes();
        if (method.getName().equals(name) && types.length == parameterCount
            && last.isAssignableFrom(types[parameterCount - 1])) {
          String owner = federate.getClass().getMethod(name, types).getDeclaringClass().getName();
          // The classes that do nothing are the standard's, and Pitch's for 2000.
          return !owner.startsWith("hla.rti1516") && !owner.startsWith("se.pitch.prti1516.");
        }
      }
    } catch (NoSuchMethodException | LinkageError unknown) {
      // Reflection fails if any method of the class names a missing type.
    }
    return true;
  }
}
