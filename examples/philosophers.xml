<?xml version="1.0"?>
<!-- Properties of philosophers.pnml, as the Model Checking Contest writes them. -->
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>one_eats_at_a_time</id>
    <formula><all-paths><globally>
      <integer-le>
        <tokens-count><place>eats1</place><place>eats2</place></tokens-count>
        <integer-constant>1</integer-constant>
      </integer-le>
    </globally></all-paths></formula>
  </property>
  <property>
    <id>can_eat</id>
    <formula><exists-path><finally>
      <is-fireable><transition>put_down1</transition></is-fireable>
    </finally></exists-path></formula>
  </property>
</property-set>
