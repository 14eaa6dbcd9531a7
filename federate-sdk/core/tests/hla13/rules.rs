use crate::script::World;

#[test]
fn a_federate_must_join_and_may_have_anothers_name() {
    World::new("").play(
        "a getObjectClassHandle Ship => FederateNotExecutionMember
         a sendInteraction 1 [] - => FederateNotExecutionMember
         a joinFederationExecution pilot Boats => FederationExecutionDoesNotExist
         a createFederationExecution Boats absent.fed => CouldNotOpenFED
         a createFederationExecution Boats data:,(FED => ErrorReadingFED
         a createFederationExecution Ships absent.fed => FederationExecutionAlreadyExists
         a joinFederationExecution pilot rti://localhost:14321/Ships => 1
         b joinFederationExecution pilot Ships => 2
         b joinFederationExecution pilot Ships => FederateAlreadyExecutionMember
         b resignFederationExecution 5 => InvalidResignAction
         b resignFederationExecution 4
         b destroyFederationExecution Ships => FederatesCurrentlyJoined",
    );
}

#[test]
fn names_have_any_case_and_the_roots_of_hla_13() {
    World::joined().play(
        "b getObjectClassHandle objectroot.SHIP => $ship
         b getObjectClassHandle tug -> tug
         b getObjectClassName $tug => ObjectRoot.Ship.Tug
         b getObjectClassHandle ObjectRoot => 1
         b getObjectClassHandle - => NameNotFound
         b getObjectClassHandle Ferry => NameNotFound
         b getAttributeHandle pLACE $tug => $place
         b getAttributeHandle privilegeToDelete $tug => 1
         b getAttributeName 1 $tug => privilegeToDelete
         b getAttributeHandle Place 99 => ObjectClassNotDefined
         b getInteractionClassName $shot => InteractionRoot.Shot
         b getRoutingSpaceHandle air => 2
         b getDimensionHandle y 2 => 2
         b getDimensionName 3 2 => DimensionNotDefined
         b getAttributeRoutingSpaceHandle $place $tug => 1
         b getAttributeRoutingSpaceHandle $flag $tug => 0
         b getInteractionRoutingSpaceHandle $shot => 2
         b getTransportationHandle BEST_EFFORT => 2
         b getOrderingName 3 => InvalidOrderingHandle",
    );
}

#[test]
fn a_declaration_replaces_the_one_before() {
    World::joined().play(
        "a unpublishObjectClass $ship => ObjectClassNotPublished
         a publishObjectClass $ship [$place]
         a registerObjectInstance/WithName $ship Nina => 1
         a publishObjectClass $ship [$course $flag]
         a updateAttributeValues 1 [$place=x] - => AttributeNotOwned
         a isAttributeOwnedByFederate 1 1 => 1
         a registerObjectInstance/WithName $ship Pinta => 2
         b subscribeObjectClassAttributes $ship [$course] 1
         b subscribeObjectClassAttributes $ship [$flag] 1
         a updateAttributeValues 2 [$course=north $flag=red] hello
         b tick => discoverObjectInstance 2 $ship Pinta; reflectAttributeValues 2 [$flag=red] hello 2
         b subscribeObjectClassAttributes $ship [] 1
         b unsubscribeObjectClass $ship => ObjectClassNotSubscribed
         b unsubscribeInteractionClass $shot => InteractionClassNotSubscribed
         a unpublishInteractionClass $shot => InteractionClassNotPublished",
    );
}

#[test]
fn a_name_needs_no_reservation_and_is_free_once_its_object_is_gone() {
    World::joined().play(
        "a publishObjectClass $ship [$flag]
         b registerObjectInstance/WithName $ship Nina => ObjectClassNotPublished
         b publishObjectClass $ship [$flag]
         a registerObjectInstance/WithName $ship Nina => 1
         b registerObjectInstance/WithName $ship Nina => ObjectAlreadyRegistered
         a deleteObjectInstance 1 -
         b registerObjectInstance/WithName $ship Nina => 2
         a tick
         b tick",
    );
}

const SHARED: &str = "a publishObjectClass $ship [$place $flag]
    b publishObjectClass $ship [$place $flag]
    b subscribeObjectClassAttributes $ship [$place $flag] 1
    a registerObjectInstance/WithName $ship Nina => 1
    b tick => discoverObjectInstance 1 $ship Nina";

#[test]
fn a_negotiated_divestiture_needs_no_confirmation() {
    let mut world = World::joined();
    world.play(SHARED);
    world.play(
        "a attributeOwnershipReleaseResponse 1 [$flag] => FederateWasNotAskedToReleaseAttribute
         a negotiatedAttributeOwnershipDivestiture 1 [$flag] take
         b tick => requestAttributeOwnershipAssumption 1 [$flag] take
         b attributeOwnershipAcquisition 1 [$flag] -
         a tick => attributeOwnershipDivestitureNotification 1 [$flag]
         b tick => attributeOwnershipAcquisitionNotification 1 [$flag]
         a queryAttributeOwnership 1 $flag
         a tick => informAttributeOwnership 1 $flag 2
         b attributeOwnershipAcquisition 1 [$place] -
         b resignFederationExecution 1",
    );
}

#[test]
fn a_divestiture_that_meets_a_save_is_confirmed_after_it() {
    let mut world = World::joined();
    world.play(SHARED);
    world.play(
        "a negotiatedAttributeOwnershipDivestiture 1 [$flag] -
         b attributeOwnershipAcquisition 1 [$flag] -
         b requestFederationSave noon
         a tick => initiateFederateSave noon
         b tick => requestAttributeOwnershipAssumption 1 [$flag] -; initiateFederateSave noon
         a federateSaveBegun
         a federateSaveComplete
         b federateSaveBegun
         b federateSaveComplete
         a tick => federationSaved; attributeOwnershipDivestitureNotification 1 [$flag]",
    );
}

#[test]
fn a_message_has_a_time_only_in_timestamp_order_and_can_be_retracted() {
    World::joined().play(
        "a publishInteractionClass $shot
         b subscribeInteractionClass $shot 1
         a enableTimeRegulation 10 1
         a timeAdvanceRequest 11 => EnableTimeRegulationPending
         a tick => timeRegulationEnabled 10
         a sendInteraction/WithTime $shot [] 10.5 - => InvalidFederationTime
         a sendInteraction/WithTime $shot [$power=low] 12 - -> first
         a retract $first
         b tick => receiveInteraction $shot [$power=low] - 1
         b enableTimeConstrained
         b tick => timeConstrainedEnabled 0
         b queryLBTS => 11
         a queryLBTS => inf
         a sendInteraction/WithTime $shot [$power=high] 20 - -> second
         b flushQueueRequest 5
         b tick => receiveInteraction/WithTime $shot [$power=high] 20 - [2 1] 1; timeAdvanceGrant 5
         b retract $second => InvalidRetractionHandle
         a retract $second
         b tick => requestRetraction [2 1]",
    );
}

#[test]
fn a_lookahead_may_change_at_any_time() {
    World::joined().play(
        "a modifyLookahead 3
         a queryLookahead => 3
         a enableTimeRegulation 0 1
         a tick => timeRegulationEnabled 0
         a timeAdvanceRequest 2
         a modifyLookahead 5
         a tick => timeAdvanceGrant 2
         b queryLBTS => 7",
    );
}

#[test]
fn only_whole_times_enter_a_federation_with_integer_time() {
    World::new("HLAinteger64Time").play(
        "a joinFederationExecution a Ships => 1
         a enableTimeRegulation 0 0.5 => InvalidLookahead
         a timeAdvanceRequest 2.5 => InvalidFederationTime
         a timeAdvanceRequest 3
         a tick => timeAdvanceGrant 3
         a timeAdvanceRequest inf
         a tick => timeAdvanceGrant inf",
    );
}

#[test]
fn an_attribute_has_one_region_of_its_own_space_and_any_extent_may_overlap() {
    let mut world = World::joined();
    world.play(SHARED);
    world.play(
        "b unsubscribeObjectClass $ship
         a createRegion 3 1 => SpaceNotDefined
         a createRegion 1 1 => [1 1 1 2 0 2147483647 0 2147483647]
         a createRegion 1 1 -> second
         a createRegion 2 1 -> air
         b createRegion 1 2 -> own
         a notifyAboutRegionModification [1 1 1 2 5 5 0 9]
         a notifyAboutRegionModification [2 1 1 2 9 5 0 9] => InvalidExtents
         a notifyAboutRegionModification [2 1 1 2 6 9 0 9]
         b notifyAboutRegionModification [4 1 2 2 0 2 0 9 4 6 0 9]
         b subscribeObjectClassAttributesWithRegion $ship 1 [$place] 1 => RegionNotKnown
         b subscribeObjectClassAttributesWithRegion $ship 4 [$place] 1
         a associateRegionForUpdates 3 1 [$place] => InvalidRegionContext
         a associateRegionForUpdates 1 1 [$place]
         a updateAttributeValues 1 [$place=in] -
         a deleteRegion 1 => RegionInUse
         a associateRegionForUpdates 2 1 [$place]
         a updateAttributeValues 1 [$place=out] -
         a unassociateRegionForUpdates 1 1
         a deleteRegion 1
         b tick => reflectAttributeValues 1 [$place=in] - 1 [4]",
    );
}

#[test]
fn a_message_names_the_receivers_region_that_it_came_through() {
    World::joined().play(
        "a publishInteractionClass $shot
         a createRegion 2 1 -> sent
         b createRegion 2 1 -> low
         b createRegion 2 1 -> high
         a notifyAboutRegionModification [1 2 1 2 7 7 0 9]
         b notifyAboutRegionModification [2 2 1 2 0 7 0 9]
         b notifyAboutRegionModification [3 2 1 2 7 9 0 9]
         b subscribeInteractionClassWithRegion $shot 2 1
         b subscribeInteractionClassWithRegion $shot 3 1
         a sendInteractionWithRegion $shot [] - 1
         a sendInteraction $shot [] -
         b tick => receiveInteraction $shot [] - 1 [3]; receiveInteraction $shot [] - 1
         b unsubscribeInteractionClassWithRegion $shot 2
         b unsubscribeInteractionClassWithRegion $shot 2
         b unsubscribeInteractionClassWithRegion $shot 3
         b unsubscribeInteractionClassWithRegion $shot 3 => InteractionClassNotSubscribed",
    );
}

#[test]
fn unsubscribing_with_no_region_ends_those_with_one_only_if_there_is_no_other() {
    World::joined().play(
        "a createRegion 1 1 -> region
         a subscribeObjectClassAttributesWithRegion $ship 1 [$place] 1
         a subscribeObjectClassAttributes $ship [$flag] 1
         a unsubscribeObjectClass $ship
         a deleteRegion 1 => RegionInUse
         a unsubscribeObjectClass $ship
         a deleteRegion 1
         a unsubscribeObjectClass $ship => ObjectClassNotSubscribed",
    );
}

#[test]
fn a_save_does_not_wait_for_a_constrained_federate_to_ask_for_time() {
    World::joined().play(
        "a enableTimeConstrained
         a tick => timeConstrainedEnabled 0
         b requestFederationSave noon
         a tick => initiateFederateSave noon",
    );
}

#[test]
fn a_save_begins_though_another_federate_of_the_process_holds_a_lease_and_does_not_tick() {
    World::joined().play(
        "a publishInteractionClass $shot
         a sendInteraction $shot [] -
         a sendInteraction $shot [] -
         b requestFederationSave noon
         b tick => initiateFederateSave noon
         a sendInteraction $shot [] - => SaveInProgress",
    );
}

#[test]
fn what_hla_4_refuses_outright_fails_in_the_manner_of_hla_1_3() {
    World::joined().play(
        "a publishObjectClass $ship [$place]
         a registerObjectInstance/WithName $ship HLAobject1 => ObjectAlreadyRegistered
         a registerFederationSynchronizationPoint/WithSet noon - [1 99]
         a tick => synchronizationPointRegistrationFailed noon",
    );
}

#[test]
fn a_restore_gives_a_new_process_the_regions_and_declarations_of_the_save() {
    World::new("").play(
        "a joinFederationExecution pilot Ships => 1
         a getInteractionClassHandle Shot -> shot
         a createRegion 2 1 -> region
         a notifyAboutRegionModification [1 2 1 2 3 4 5 6]
         a subscribeInteractionClassWithRegion $shot 1 1
         a requestFederationSave noon
         a tick => initiateFederateSave noon
         a deleteRegion 1 => SaveInProgress
         a federateSaveComplete => SaveNotInitiated
         a federateSaveBegun
         a federateSaveComplete
         a tick => federationSaved
         a resignFederationExecution 4

         b joinFederationExecution pilot Ships => 2
         b requestFederationRestore noon
         b tick => requestFederationRestoreSucceeded noon; federationRestoreBegun; initiateFederateRestore noon 1
         b getRegion 1 => [1 2 1 2 3 4 5 6]
         b federateRestoreNotComplete
         b tick => federationNotRestored
         b getRegion 1 => RegionNotKnown
         b requestFederationRestore noon
         b tick -> again
         b federateRestoreComplete
         b tick => federationRestored
         b unsubscribeInteractionClassWithRegion $shot 1
         b deleteRegion 1",
    );
}

#[test]
fn the_manager_classes_are_those_of_the_mom_with_texts_for_values() {
    World::joined().play(
        "b getObjectClassHandle ObjectRoot.Manager.Federate -> federate
         b getObjectClassName $federate => ObjectRoot.Manager.Federate
         b getAttributeHandle FederateHandle $federate -> handle
         b getAttributeHandle federatetype $federate -> type
         b getAttributeHandle LBTS $federate -> bound
         b getAttributeName $bound $federate => LBTS
         b subscribeObjectClassAttributes $federate [$handle $type $bound] 1
         b tick -> discovered
         b getObjectInstanceHandle HLAfederate1 -> a
         b requestObjectAttributeValueUpdate $a [$handle $type $bound]
         b tick => reflectAttributeValues $a [$handle=1 $type=a $bound=Infinity] - 1

         b getInteractionClassHandle Manager.Federate.Service.PublishObjectClass -> publish
         b getInteractionClassHandle Manager.Federate.Request.RequestPublications -> request
         b getInteractionClassHandle Manager.Federate.Report.ReportObjectPublication -> report
         b getParameterHandle Federate $publish -> who
         b getParameterHandle ObjectClass $publish -> class
         b getParameterHandle AttributeList $publish -> list
         b getParameterHandle NumberOfClasses $report -> number
         b getParameterHandle ObjectClass $report -> rclass
         b getParameterHandle AttributeList $report -> rlist
         b disableInteractionRelevanceAdvisorySwitch
         b publishInteractionClass $publish
         b publishInteractionClass $request
         b subscribeInteractionClass $report 1
         b sendInteraction $publish [$who=first] - => RTIinternalError
         b sendInteraction $publish [$who=1 $class=$ship $list=$place,__$flag] -
         b sendInteraction $request [$who=1] -
         b tick => receiveInteraction $report [$who=1 $rlist=1,$place,$flag $number=1 $rclass=$ship] - 1

         b getInteractionClassHandle Manager.Federate.Report.Alert -> alert
         b getInteractionClassHandle Manager.Federate.Adjust.SetExceptionLogging -> logging
         b getParameterHandle LoggingState $logging -> state
         b getParameterName $state $logging => LoggingState
         b getParameterHandle AlertSeverity $alert -> severity
         b getParameterName $severity $alert => AlertSeverity",
    );
}
